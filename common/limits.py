"""Upper limits on input, far above real use. They keep a damaged file from exhausting memory."""

from .errors import InputError

FILE_BYTES = 256 * 2**20
WORKBOOK_CELLS = 5_000_000
NESTING = 32
DEPOTS = 1_000
VEHICLES = 10_000
TRIPS = 100
PERIODS = 1_000
SITES = 5_000  # depots and customers in one period
ROADS = 100_000_000  # matrix cells over all periods
MAGNITUDE = 1e100  # products of two such numbers still fit a float


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what}; the limit is {limit:,}")
