"""The words that tables use, without case, accents or punctuation. Headers are in `meanings`."""

from fractions import Fraction

from batchwright.model.clock import UNIT_OF


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    return {spelling: word for word, listed in spellings.items() for spelling in listed.split()}


SPELT_OUT = _by_spelling(
    {
        "actual": "act",
        "centre": "center ctr cntr centres centers",
        "date": "dt datum fecha",
        "description": "desc descr",
        "duration": "dur",
        "labour": "labor",
        "machine": "mach mc",
        "max": "maximum",
        "min": "minimum",
        "no": "nr num number nbr nummer",
        "operation": "op oper opr ops",
        "pieces": "pcs",
        "quantity": "qty qnty quant",
        "sequence": "seq",
        "standard": "std",
        "status": "stat sts",
        "temperature": "temp temperatur temperatura",
        "weight": "wt wgt",
    }
)

_POUND = Fraction("453.59237")
GRAMS: dict[str, int | Fraction] = {
    **dict.fromkeys(("g", "gram", "grams"), 1),
    **dict.fromkeys(("kg", "kgs", "kilo"), 1000),
    **dict.fromkeys(("t", "tonne", "tonnes"), 10**6),
    **dict.fromkeys(("lb", "lbs"), _POUND),
}
SPACE_UNITS = words("l litres liters m2 m3 cm2 cm3 dm2 dm3 ft2 ft3 in2 in3 sqm sqft")
LENGTH_UNITS = words('in inch inches " mm cm m ft metres meters')
MEASURES = SPACE_UNITS | LENGTH_UNITS | GRAMS.keys()
MONEY = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£", "jpy": "¥"}
CURRENCIES = words("chf cny sek nok dkk pln cad aud inr") | {*MONEY, *MONEY.values()}
COUNTS = words("pcs pc pce ea each stk st stuck piece pieces unit units nos")
DEGREES = words("°c °f c f degc degf ° deg")
UNIT_WORDS = frozenset({*UNIT_OF, *GRAMS, *CURRENCIES, "l", "m3", "m2", "utc"})
# What "per" may be followed by, other than a unit
PER = _by_spelling(
    {
        "piece": "piece pieces pc pcs part parts unit units item items ea each stk stuck",
        "lot": "lot batch load order run cycle charge",
        "carrier": "jig tray rack basket carrier fixture pallet shelf trolley cart board boat",
    }
)

TIME_OF_DAY = words("time hour at clock uhrzeit zeit heure hora ora tijd 时间 時刻")
DATE_WORDS = words("date day datum fecha data")
LINE_NUMBERS = words("line lineno linenumber pos position item itemno op operation seq")

YES = words("yes y x true t 1 -1 ja j oui si ok wahr on ✓ ✔")
NO = words("no n false f 0 nein non falsch off - – none")

OPEN, RUNNING, DONE, CANCELLED, HELD = "open", "running", "done", "cancelled", "on hold"
# The short ones are SAP's.
STATE_OF = _by_spelling(
    {
        OPEN: """open new firm firmed firmplanned planned plannedorder approved released unreleased
            created scheduled estimated entered accepted confirmed allocated issued printed ready
            waiting queued inqueue pending active notstarted todo late overdue backlog valid
            certified current rel crtd offen freigegeben geplant neu eroffnet ouvert abierto""",
        RUNNING: """inprogress inprocess started running wip progress inproduction inwork ongoing
            partial partiallycomplete partiallycompleted partlycomplete partlycompleted
            partiallyconfirmed partiallyshipped partiallydelivered pcnf pdlv inarbeit encours""",
        DONE: """done complete completed finished closed shipped delivered dispatched despatched
            invoiced ended reportedasfinished technicallycompleted teco cnf dlv clsd erledigt fertig
            abgeschlossen geliefert termine cerrado""",
        CANCELLED: """cancelled canceled cancel void voided deleted scrapped obsolete inactive
            retired superseded dlfl dlt storniert annule cancelado""",
        HELD: """hold onhold held blocked suspended stopped paused quarantine quarantined lkd
            gesperrt bloque""",
    }
)

TOTAL_WORDS = (
    "(?:grand ?|sub-? ?|sous-|zwischen|gesamt|end|teil)?"
    "(?:totals?|sum|summe|ergebnis|totaal|totale|totalt|totali|totaux|suma|soma|somme|somma|summa)"
    "|gesamt|insgesamt|razem|łącznie|celkem|součet|spolu|összesen|toplam|yhteensä|i alt|ukupno"
    '|skupaj|jumlah|итого?|всего|сумма|разом|общо|σύνολο|المجموع|الإجمالي|סה"כ|कुल|tổng(?: cộng)?'
    "|average|mittelwert"
)
TOTAL_SIGNS = "合计|合計|总计|總計|総計|小计|小計|汇总|集計|합계|소계|총계|รวม|Σ|∑"
