"""Open questions as the command words them, ending with the line that answers them."""

import re
from collections.abc import Sequence

from batchwright.model.notices import OF_ONE_LIST, QuestionError, Settings, options_for, quoted


def with_answers(error: QuestionError, arguments: Sequence[str]) -> str:
    from batchwright.reading.shop.shop_file import shop_text

    if not (answers := error.likeliest):
        return str(error)
    lasting = {
        key: value
        for key, value in answers.items()
        if key not in OF_ONE_LIST and (key != "start" or value == "now")
    }
    lines = [str(error), ""]
    if lasting:
        entries = (f"  {line}" for line in shop_text(lasting).splitlines() if line)
        lines += ["To be asked only once, put the answers in the shop file:", *entries]
    words = [*map(quoted, _without(arguments, answers)), *options_for(answers)]
    lines += ["This command takes the first answer to each:", " ".join(["  batchwright", *words])]
    return "\n".join(lines)


def _without(arguments: Sequence[str], answers: Settings) -> list[str]:
    """Less the options that the answers replace."""
    replaced = {
        (flag, value.partition("=")[0].strip("\"'") if flag in ("--column", "--unit") else "")
        for key, own in answers.items()
        if not isinstance(own, list | bool)
        for flag, _, value in (option.partition(" ") for option in options_for({key: own}))
    }
    words = [part for word in arguments for part in _split(word)]
    for at in reversed(range(len(words) - 1)):
        if replaced & {(words[at], ""), (words[at], words[at + 1].partition("=")[0])}:
            del words[at : at + 2]
    return words


def _split(word: str) -> list[str]:
    return word.split("=", 1) if re.match(r"--[\w-]+=", word) else [word]
