"""What each of the paper's constraints is called, by its number."""

TITLES = {
    "3": "enter each customer once",
    "4": "leave each customer once",
    "5": "a route that starts also ends",
    "6": "capacity",
    "7": "arrival after a customer",
    "8": "arrival after a depot",
    "9": "the vehicle that enters leaves",
    "10": "no travel without leaving a depot",
    "11": "no subtours",
    "12": "at most one route a period",
    "13": "one start depot",
    "14": "one finish depot",
    "15": "routes leave from the start depot",
    "16": "routes end at the finish depot",
    "17": "depots carry over",
}
