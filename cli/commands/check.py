import json as json_module

from ...common.files import require_writable, write_text
from ...instances import InputError, ReadOptions
from .. import inputs, output, verdicts


@inputs.reads_files
def check(
    instance_file: inputs.InstanceFile,
    plans_file: inputs.PlansFile,
    exact: inputs.Exact = False,
    against: inputs.Against = None,
    max_gap: inputs.MaxGap = None,
    min_hypervolume: inputs.MinHypervolume = None,
    time_limit: inputs.TimeLimit = 60,
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Check plans against every constraint, and against the optima.

    A threshold implies --exact, unless --against is given.

    \b
    Examples:
      reliefroute check example table5 --exact
      reliefroute check instance.vrp mine.sol --max-gap 0.02
    """
    inputs.check_thresholds(max_gap, min_hypervolume)
    instance = inputs.load_instance(instance_file, options)
    plans = inputs.load_plans(plans_file, instance, options)
    if path:
        require_writable(path)
    has_threshold = max_gap is not None or min_hypervolume is not None
    exact = exact or (has_threshold and not against)
    if not plans and not (exact or against):
        raise InputError("it holds no plan; --exact tells whether one exists", file=plans_file)
    report = verdicts.checked(instance, plans, exact, against, time_limit, options)
    report = verdicts.with_rounding_hint(report, instance_file, instance, plans, options)
    missed, doubts = [], []
    if has_threshold or not plans:
        gap = max_gap if plans else 0.0
        missed, doubts = (
            report.shortfalls(gap, min_hypervolume),
            report.doubts(gap, min_hypervolume),
        )
    ok = report.ok and not missed and not doubts
    content = {**report.as_json(), "ok": ok, "shortfalls": missed, "undecided": doubts}
    if path:
        write_text(path, json_module.dumps(content, indent=1) + "\n")
    if json:
        output.document(content)
    else:
        verdicts.show(report)
        for line in [f"Threshold missed: {m}." for m in missed] + [
            f"Undecided: {d}." for d in doubts
        ]:
            output.say(line)
    if report.interrupted:
        output.finish(output.INTERRUPTED)
    output.finish(output.DONE if ok else output.NO if missed or not report.ok else output.STOPPED)
