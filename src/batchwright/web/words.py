"""Messages for the page, where the command's options are choices in a form."""

import re

from batchwright.model.wording import in_plain_words

_VALUE = r"""("[^"]*"|'[^']*'|[^\s,;:]*[^\s,;:.)])"""
_CHOICES = {
    r"--column ([\w.]+)=HEADER": r"the choice “\1” under its column",
    rf"--column ([\w.]+)={_VALUE}": r"the choice “\1” under \2",
    rf"--ignore-column {_VALUE}": r"the choice “not used” under \1",
    r"--unit ([\w.]+)=UNIT": r"the unit under its column",
    rf"--unit ([\w.]+)={_VALUE}": r"the unit “\2” under the \1 column",
    rf"--where {_VALUE}": r"\1 under “Plan only rows with”",
    r"--(?:skip|keep)-row (\d+|N)": r"the tick of row \1",
    r"--date-order dmy or --date-order mdy|--date-order": "“03/04/2027 is”",
    r"--decimal point or --decimal comma|--decimal": "“1,250 is”",
    r"--recipes FILE": "a recipe table",
    r"--routes FILE": "a routing table",
    rf"--recipes {_VALUE}": r"\1 as “Sheet with recipes”",
    rf"--routes {_VALUE}": r"\1 as “Sheet with routes”",
    r"--late-cost, --late-fee or --on-time": "a price under “Prices and due dates”",
    r"--capacity, or --machine NAME=CAPACITY for each|--machine NAME=CAPACITY": "a capacity",
    r"--encoding(?: [\w-]*\d[\w-]*| NAME)?": "“Encoding”",
    r", or use --split": "",
    r'\("state": "aborted", or the state column\)': "(pick it in the chart)",
    r"--column:": "A choice of column:",
    r"--sheet": "“Sheet with the jobs”",
    r"--skip-hidden": "“Hidden rows”",
    r"--duration": "“Duration where none is given”",
    r"--([a-z][\w-]*)": r"“\1”",
}
_QUOTED = r"(?<!\w)'[^']*'"


def for_the_page(message: str) -> str:
    """What is quoted is the user's own, and stays."""

    def replaced(found: re.Match[str]) -> str:
        fitting = (pair for pair in _CHOICES.items() if re.fullmatch(pair[0], found[0]))
        return next((re.sub(pattern, words, found[0]) for pattern, words in fitting), found[0])

    return in_plain_words(re.sub("|".join([_QUOTED, *_CHOICES]), replaced, message))
