"""The words that tables use, without case, accents, spaces or punctuation."""

import re
from fractions import Fraction

from batchwright.model.clock import UNIT_OF


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Whole headers that name a field. Where several columns could be the id, the first here wins.
SYNONYMS = {
    "id": _words("""id jobid orderid jobno jobnumber orderno ordernumber job order workorder jobname
        wo lot lotid lotno lotnumber j name reference ref"""),
    "duration": _words("""duration processingtime processtime proctime cycletime runtime
        treatmenttime jobduration p pj pi"""),
    "size": _words("size jobsize volume mass load space sizej s sj si"),
    "release": _words("""release releasedate releasetime released releasedat ready readydate
        readytime readyat arrival arrivaltime arrivaldate available availablefrom availableat
        earlieststart r rj ri"""),
    "penalty": _words("""penalty rejectioncost rejectionpenalty rejectcost rejectpenalty penaltycost
        rejectionprice outsourcingcost outsourcingprice outsourcecost outsourceprice w wj wi"""),
    "family": _words("family jobfamily productfamily recipe programme program"),
    "quantity": _words("quantity qty units pieces pcs count"),
    "due": _words("""due duedate dueat dueby duetime deadline needby neededby needdate needbydate
        requiredby requireddate requiredbydate deliverydate delivery deliverby promised promisedate
        promiseddate shipdate shipby latestend finishby liefertermin termin fallig echeance
        neededon requiredon wantedby dueon dj di d"""),
    "late_cost": ("latecost",),
    "late_fee": ("latefee",),
    "max_duration": ("maxduration",),
    "machines": ("machines",),
}
FIELD_OF = {word: field for field, words in SYNONYMS.items() for word in words}

# The same for a row that is a step. Step and Operation are its sequence if they hold numbers.
STEP_SYNONYMS = {
    "route": _words("""route routing routeid routingid routeno routingno part partno partnumber
        partid partname product productno productid productcode item itemno itemid itemnumber
        itemcode article articleno sku arbeitsplan artikel teil material materialno"""),
    "sequence": _words("""sequence seq seqno sequenceno sequencenumber opno opnr opnum opnumber
        opseq operno operseq operationno operationnumber operationseq operationsequence stepno
        stepnumber afo vorgangsnr"""),
    "step": _words("""step stepname operation operationname op opname oper process processstep stage
        activity task vorgang arbeitsgang operationdescription opdescription"""),
    "machines": _words("""machines workcentre workcenter workcentres workcenters workctr wc
        machinegroup machine resource resourcegroup workstation station arbeitsplatz equipment"""),
    "setup": _words("setup setuptime setuphours rustzeit"),
    "run_time": _words("runtime run runhours piecetime unittime stuckzeit"),
    "min_wait": _words("minwait minimumwait minwaittime mindelay minlag"),
    "max_wait": _words("maxwait maximumwait maxwaittime maxdelay maxlag maxqueuetime"),
    "next_step": _words("nextstep nextop nextoperation nextopno"),
}
STEP_FIELD_OF = {word: field for field, words in STEP_SYNONYMS.items() for word in words}
PER_PIECE = re.compile(
    r"(?:\bper\b|/|\bje\b|\bpro\b) ?(?:pieces?|pcs?|parts?|units?|items?|ea|each|stk|stück)\b\.?"
)

# Words that make a column the likely carrier of a field that has none yet.
LIKELY = {
    "id": _words("""job order lot part item ticket sku serial tag article auftrag auftragsnummer
        auftragsnr teil artikel commande ordre pedido orden ordine"""),
    "duration": _words("duration dauer duree duracion durata duracao laufzeit"),
    "release": _words("""ready release released arrival arrives arriving available availability
        received earliest eta bereit verfugbar ankunft anlieferung disponible disponibile"""),
    "quantity": _words("""qty quantity pcs pieces menge stuck stuckzahl anzahl quantite qte cantidad
        quantita aantal 数量"""),
    "family": _words("recipe program programme rezept programm recette receta ricetta"),
    "due": _words("due deadline delivery"),
}
RELEASE_PHRASES = re.compile(
    r"\b(not before|goods in|in stock|on hand|material (in|date|due)|from)\b"
)
# Words that raise the question, and the fields that they could mean.
DOUBTFUL = {
    **dict.fromkeys(
        _words("""area volume vol mass footprint space slots trays racks pallets baskets shelves
            litres liters sqm kg kgs lbs tonnes tons gewicht masse flache volumen poids peso
            superficie surface gewichte 重量 面积 体积"""),
        ("size",),
    ),
    **dict.fromkeys(
        _words("""outsource outsourcing subcontract subcontracting rejection fremdvergabe strafe
            penalite"""),
        ("penalty",),
    ),
    "weight": ("size", "penalty"),
}
DOUBTFUL_ALONE = {
    **dict.fromkeys(
        _words("""parts noofparts numberofparts lotsize ordersize items noofitems numberofitems
        noofunits numberofunits unitsordered copies"""),
        ("quantity",),
    ),
    "amount": ("quantity", "size", "penalty"),
    "cost": ("penalty",),
    "price": ("penalty",),
    "time": ("duration", "release"),
    "hours": ("duration",),
    "minutes": ("duration",),
    "length": ("duration", "size"),
    "date": ("release",),
    "datum": ("release",),
    "start": ("release",),
    "startdate": ("release",),
    "starttime": ("release",),
    "group": ("family",),
}
# Headers that resemble a field which acts only when asked to, and so get a notice.
LOOK_ALIKES = {
    "machines": re.compile(
        r"\b(machine|furnace|oven|kiln|autoclave|chamber|ofen|anlage|work ?cent(er|re))s?\b"
    ),
    "setup": re.compile(r"\b(set ?up|rustzeit|preparation|prep)\b"),
    "priority": re.compile(r"\b(priority|prio|prioritat|urgency)\b"),
    "route": re.compile(r"^rout(e|ing)$"),
    "max_duration": re.compile(r"\b(max|maximum|longest)\b.*\b(time|duration|cycle|soak|dauer)\b"),
    "late_fee": re.compile(r"\b(late|lateness|delay)\b.*\b(fee|fine|charge)\b"),
    "late_cost": re.compile(
        r"\b(late|lateness|tardiness|delay)\b.*\b(cost|penalty|price|weight)\b"
    ),
    "family": re.compile(
        r"\b(treatment|spec|specification)$|^(alloy|material|grade|process|glaze|resin|temp\w*)\b"
    ),
}
NO_SIZE = frozenset(
    _words("""priority prio rank line pos position seq sequence step operation op no nr number
    id code index row temp temperature pressure week year month day date time due status
    customer version rev revision cost price value hardness cone grade alloy shift zip phone
    order unnamed plant site location store storage warehouse centre center company account vendor
    supplier department dept division type class age days elapsed interval setup""")
)
YES_OR_NO = frozenset(_words("yes no y n x true false ja nein oui non ok"))
STATUS_HEADERS = frozenset(_words("status state zustand statut estado stato"))
STATUSES = frozenset(
    _words("""done complete completed finished closed cancelled canceled hold onhold blocked shipped
    scrapped open released planned waiting pending inprogress started wip erledigt offen""")
)
LINE_NUMBERS = frozenset(_words("line lineno linenumber pos position item itemno op operation seq"))
UNIT_HEADER = re.compile("(.*?)(?:unitofmeasure|units?|uom|einheit|unite|unidad)(?:of|for)?(.*)")
TIME_OF_DAY = frozenset(_words("time hour at clock uhrzeit zeit heure hora ora tijd 时间 時刻"))
DATE_WORDS = frozenset(_words("date day datum fecha data"))

_POUND = Fraction("453.59237")
GRAMS: dict[str, int | Fraction] = {
    **dict.fromkeys(("g", "gram", "grams"), 1),
    **dict.fromkeys(("kg", "kgs", "kilo"), 1000),
    **dict.fromkeys(("t", "tonne", "tonnes"), 10**6),
    **dict.fromkeys(("lb", "lbs"), _POUND),
}
SPACE_UNITS = frozenset(_words("l m2 m3 cm2 cm3 dm2 dm3 ft2 ft3 in2 in3 sqm sqft"))
LENGTH_UNITS = frozenset(_words('in inch inches " mm cm m ft'))
MONEY = {"eur": "€", "usd": "$", "us$": "$", "gbp": "£", "jpy": "¥"}
COUNTS = frozenset(_words("pcs pc ea each stk st stuck pieces units"))
UNIT_WORDS = frozenset({*UNIT_OF, *GRAMS, "l", "m3", "m2", "eur", "usd", "gbp", "utc"})

TOTAL_WORDS = (
    "(?:grand ?|sub-? ?|sous-|zwischen|gesamt|end|teil)?"
    "(?:totals?|sum|summe|ergebnis|totaal|totale|totalt|totali|totaux|suma|soma|somme|somma|summa)"
    "|gesamt|insgesamt|razem|łącznie|celkem|součet|spolu|összesen|toplam|yhteensä|i alt|ukupno"
    '|skupaj|jumlah|итого?|всего|сумма|разом|общо|σύνολο|المجموع|الإجمالي|סה"כ|कुल|tổng(?: cộng)?'
    "|average|mittelwert"
)
TOTAL_SIGNS = "合计|合計|总计|總計|総計|小计|小計|汇总|集計|합계|소계|총계|รวม|Σ|∑"
