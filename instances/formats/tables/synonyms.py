"""What people call the headings, the kinds of site and the sheets that we read.

Case, spaces and punctuation do not count. Of two headings with one meaning, the one that stands
earlier here is taken. The option `columns` adds an entry for one run.
"""

import re
from collections.abc import Mapping
from unicodedata import normalize

Vocabulary = Mapping[str, str]  # each name of ours, and its synonyms with spaces between
USERS_OWN = -2  # the rank of a meaning that the user has given

SITES = {
    "id": "site siteid node code pcode sitecode",
    "name": "sitename label village settlement",
    "type": "kind role sitetype",
    "period": "day",
    "x": "xcoord xcoordinate easting",
    "y": "ycoord ycoordinate northing",
    "latitude": "lat gpslatitude locationlatitude geopointlatitude",
    "longitude": "lon lng long gpslongitude locationlongitude geopointlongitude",
    "demand": "quantity qty need needs",
    "low": "demandlow lowdemand needlow lowneed",
    "mode": "demandmode modedemand likely mostlikely demandlikely needlikely likelyneed",
    "high": "demandhigh highdemand needhigh highneed",
    "weight": "",
    "weightlow": "",
    "weightmode": "",
    "weighthigh": "",
    "service": "servicetime serviceduration unloading unloadingtime stoptime dwelltime",
    "earliest": "earliesttime ready readytime opens opening notbefore windowstart twstart",
    "latest": "latesttime due duetime duedate deadline deliverby arriveby closes closing notafter "
    "windowend twend",
    "until": "neededbyday lastday untilday byday latestday servebyday deliverbyday",
    "penalty": "unservedpenalty penaltyifunserved",
    "access": "vehicles allowedvehicles accessibility roadaccess",
    "stock": "openingstock stockonhand onhand",
    "openingcost": "costtoopen",
}
DEPOTS = {
    "id": SITES["id"],
    "name": "warehouse depot store hub warehousename label",
    **{name: SITES[name] for name in ("type", "x", "y", "latitude", "longitude")},
    **{name: SITES[name] for name in ("stock", "openingcost")},
}
STOCK = {
    "depot": "warehouse store hub id pcode code name",
    "period": "day",
    "stock": "arrives arrival arriving received quantity qty amount supply",
    "stocklow": "low arriveslow",
    "stockmode": "mode likely arriveslikely stocklikely",
    "stockhigh": "high arriveshigh",
}
CLOSURES = {
    "from": "origin a between",
    "to": "destination b and",
    "firstday": "fromday day since sinceday closedfrom closedfromday firstperiod",
    "oneway": "",
    "reason": "remarks note notes cause why",
}
FLEET = {
    "id": "vehicle vehicleid name truck lorry",
    "start": "startdepot depot home homedepot warehouse basedat base",
    "count": "quantity qty numberofvehicles howmany",
    "capacity": "payload",
    "capacitylow": "",
    "capacitymode": "",
    "capacityhigh": "",
    "maxduration": "maxhours maxtime workingday workinghours shift shiftlength backby returnby",
    "fixedcost": "hireperday hire dayrate dailyrate costperday dailycost rentperday rent",
    "costperkm": "perkm rateperkm kmrate",
    "costfactor": "",
    "4x4": "4wd fourwheeldrive offroad",
    "status": "condition available",
    "days": "periods availabledays daysavailable",
    "trips": "tripsperday maxtrips tripsaday",
    "reload": "reloadtime reloading loadingtime",
}
ROUTES = {
    "plan": "solution",
    "period": "day",
    "vehicle": "vehicleid truck",
    "trip": "",
    "start": "startdepot from",
    "end": "enddepot to",
    "stop": "order sequence position",
    "customer": "customerid",
    "arrival": "arrivaltime",
    "customers": "route stops",
    "arrivals": "arrivaltimes",
    "cost": "plancost",
    "latency": "planlatency",
}
ROADS = {
    "from": "origin originid fromid inputid source sourceid",
    "to": "destination destinationid toid targetid target",
    "cost": "distance totalcost totaldistance length km",
    "time": "duration traveltime totaltime hours minutes seconds",
}
SITE_TYPES = {
    "depot": "warehouse hub base dc distributioncentre distributioncenter logisticshub",
    "customer": "client camp clinic village school hospital shelter settlement town community "
    "healthcentre healthcenter distributionpoint delivery",
}
SHEETS = {
    "sites": "",
    "routes": "",
    "fleet": "vehicles trucks lorries",
    "rules": "",
    "depots": "warehouses stores hubs",
    "stock": "stocks supply supplies inventory arrivals",
    "closures": "closedroads roadclosures blockedroads roadsclosed",
    "cost": "costs costmatrix costsmatrix distance distances distancematrix",
    "time": "times timematrix timesmatrix durations traveltime traveltimes",
}
UNITS = {
    "kg": "kgs kilograms",
    "t": "tonnes tons mt",
    "lb": "lbs pounds",
    "g": "grams",
    "m": "metres meters",
    "km": "kilometres kilometers",
    "mi": "miles",
    "s": "sec secs seconds",
    "min": "mins minutes",
    "h": "hr hrs hour hours",
    "h:mm": "hmm hhmm hmmss hhmmss",  # a way to write times, which says nothing of their meaning
}
ANSWERS = {"yes": "y true 1 x ja oui si sí", "no": "n false 0 nein non"}
STATUSES = {
    "yes": ANSWERS["yes"] + " ok available ready working good inservice active operational",
    "no": ANSWERS["no"]
    + " brokendown broken down out outofservice outoforder unavailable inrepair "
    "underrepair repair maintenance",
}
ACCESS = {
    "all": "any allvehicles anyvehicle yes open ok",
    "4x4": "4x4only only4x4 4wd 4wdonly only4wd",
    "none": "no noaccess cutoff inaccessible closed",
}
UNLIMITED = {"unlimited": "nolimit inf infinite"}
MASSES = ("kg", "t", "lb", "g")
IGNORE = {"ignore": "skip"}
TOTALS = {"total": "totals sum grandtotal summe gesamt somme suma"}
EVERYTHING = (SITES, DEPOTS, STOCK, CLOSURES, FLEET, ROUTES, ROADS, SITE_TYPES, SHEETS, IGNORE)


def word(text: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFC", text).lower())


def is_ignored(text: str, own: Mapping[str, str]) -> bool:
    """Whether the user has asked to skip the column or sheet of this name."""
    return any(
        word(theirs) == word(text) and any(meaning(part, IGNORE) for part in ours.split(","))
        for theirs, ours in own.items()
    )


def meaning(text: str, vocabulary: Vocabulary, own: Mapping[str, str] | None = None) -> str | None:
    found = ranked_meaning(text, vocabulary, own or {})
    return found and found[0]


def ranked_meaning(
    text: str, vocabulary: Vocabulary, own: Mapping[str, str]
) -> tuple[str, int] | None:
    """Our name for `text`, and a rank that is lower the surer that is.

    `own` has the user's entries. One of them may list several names of ours, for different tables.
    """
    spelt = word(text)
    for theirs, ours in own.items():
        if word(theirs) == spelt:
            for name in filter(None, (meaning(part, vocabulary) for part in ours.split(","))):
                return name, USERS_OWN
    for name, others in vocabulary.items():
        spellings = [name, *others.split()]
        if spelt in spellings:
            return name, -1 if text.lower() == name else spellings.index(spelt)
    return None
