"""Every meaning that a column can have, in any table. Of two that fit alike, the first wins."""

import re
from collections.abc import Iterator
from functools import cache

from batchwright.reading.columns.column import Kind
from batchwright.reading.columns.meaning import Meaning, Rivals
from batchwright.reading.columns.scene import Role, Scene
from batchwright.reading.columns.signs import amounts, common, labels, times
from batchwright.reading.tables.headers import Header, parse_header
from batchwright.reading.tables.vocabulary import YES

ORDERS, ROUTES, RECIPES, CHANGEOVERS, PEOPLE = Role
JOBS, WORK = ORDERS | RECIPES, ORDERS | ROUTES | RECIPES

_ANY = r"(\w+\s)*"
_NO = "( (no|id|code|name|key))?"
_FLAG = "( (flag|indicator|y n))?"
_INDEX = r"(\s[a-z]|[ij])"  # as in p_k and pj, but not PO
_STEP = "(operation|step)"
_SUBJECT = f"((is|order|job|wo|{_STEP}) )?"
_COUNT = "(quantity|pieces|parts|units)"
_WEIGHT = "((weight|mass|gewicht|poids|peso)( kg)?|kg|volume( m3)?)"
_MONEY = r"eur|\w*costs?|price|value|amount|rate"
_OUTSIDE = r"(outside|external|subcontract\w*|supplier|vendor)( (processing|operation|service))?"
_CREW = "(crew( size)?|operators|people|persons|workers|men|manning|headcount)"
_OTHER_TIMES = f"""{_MONEY}|max|wait|queue|move|setup|lead|actual|real|remaining|start|end|due
    |ready"""

# fmt: off
MEANINGS = (
    Meaning("id", "the order's number", Kind.LABEL, ORDERS, rivals=Rivals.CARRIED,
            needs=labels.names_orders,
            names="""id jobid orderid jobno orderno job order workorder jobname wo workorderno
                workorderid wono woid productionorder productionorderno productionorderid prodorder
                prodorderno manufacturingorder manufacturingorderno mfgorder shoporder shoporderno
                worksorder worksorderno processorder mo mono fertigungsauftrag aufnr production lot
                lotid lotno j name reference ref""",
            like=rf"""((job|order|lot|part|item|ticket|sku|serial|tag|article|auftrags?|teil|artikel
                |commande|ordre|pedido|orden|ordine) )+{_NO}|auftragsn(umme)?r|no
                |(production|batch|traveller|traveler|document|sales order){_NO}"""),
    Meaning("route", "the part or route", Kind.LABEL, ORDERS, rivals=Rivals.USED,
            names="route routing steps", like=r"(step|operation|process|stage) \d+",
            needs=labels.names_steps, hinted_by=labels.might_list_steps,
            matters=lambda _, fates: not fates.scene.routed),
    Meaning("sequence", "the step's number", Kind.ORDINAL, ROUTES, rivals=Rivals.CARRIED,
            names="""sequence sequenceno operationno operationsequence stepno afo ag vorgangsnr step
                operation activity vorgang""",
            like=rf"""(routing )?(sequence|{_STEP}|task|activity)
                ( (sequence|no|id|order|index|activity))+""",
            needs=lambda column, _: column.varies or len(column.cells) < 2 or any(column.numbers),
            maybe="sequence|step|position|pos|line|rank|stage"),
    Meaning("step", "the step's name", Kind.WORDS, ROUTES, rivals=Rivals.CARRIED,
            names="""step stepname operation operationname process processstep stage activity task
                vorgang arbeitsgang operationdescription""", or_else=labels.recipe_too),
    Meaning("next_step", "the step at which the order goes on", Kind.LABEL, ORDERS,
            names="nextstep nextoperation nextoperationno", needs=labels.is_routed,
            like=f"(next|current|curr|cur|present|at|open) ({_STEP}|sequence)( sequence)?{_NO}",
            rivals=Rivals.CARRIED, maybe=f"{_STEP}|stage|progress", likely=common.never,
            unless=f"{_MONEY}|date|time|quantity|percent|count|total|status",
            matters=lambda _, fates: fates.scene.routed and ROUTES not in fates.role
            and not fates.has("next_step", "last_step")),
    Meaning("last_step", "the last step that is done", Kind.LABEL, ORDERS,
            like=f"(last|previous)( (completed?|done|finished|confirmed))? {_STEP}"
                 f"( (completed?|done|finished))?{_NO}",
            needs=labels.is_routed, rivals=Rivals.CARRIED),

    # Which rows are planned
    Meaning("status", "the status", Kind.LABEL, ORDERS | ROUTES, rivals=Rivals.USED,
            like=rf"""((order|job|wo|mo|work|production|prod|line|lot|system|user|{_STEP}|routing
                |item|manufacturing|shop|header|auftrags?|vorgangs?) )*
                (status|state|zustand|statut|estado|stato)( (code|text|description|name))?""",
            needs=labels.is_status, shown_by=labels.holds_statuses, adds_up=True),
    Meaning("hold", "a hold", Kind.FLAG, ORDERS | ROUTES, rivals=Rivals.USED,
            like=f"{_ANY}(hold|held|blocked|block|stop|stopped|locked|quarantined?|suspended"
                 f"|gesperrt|sperre){_FLAG}", unless="not|no|off|invoice|billing|payment"),
    Meaning("done", "a mark of finished work", Kind.FLAG, ORDERS | ROUTES, rivals=Rivals.USED,
            like=f"{_SUBJECT}(closed|completed?|done|finished|shipped|erledigt){_FLAG}"),
    Meaning("cancelled", "a mark of cancelled work", Kind.FLAG, ORDERS | ROUTES, rivals=Rivals.USED,
            like=f"""{_SUBJECT}(cancell?ed|deleted|deletion|void|obsolete|inactive|retired|disabled)
                {_FLAG}"""),
    Meaning("done", "the day on which it was closed", Kind.DATE, ORDERS, rivals=Rivals.USED,
            like=f"{_SUBJECT}closed (on|at|date)|date closed"),
    Meaning("cancelled", "the day on which it was cancelled", Kind.DATE, ORDERS, rivals=Rivals.USED,
            like=f"{_SUBJECT}(cancell?ed|deleted) (on|at|date)|date (cancell?ed|deleted)"),
    Meaning("active", "a mark of the rows in use", Kind.FLAG, ORDERS | ROUTES | PEOPLE,
            rivals=Rivals.USED,
            like=f"(is )?(active|aktiv|enabled|in use|valid){_FLAG}"),
    Meaning("actual_start", "when the step really began", Kind.MOMENT, ORDERS | ROUTES,
            like=f"({_STEP} )?(actual (start|begin)|started)( (date|time|at|on))*",
            rivals=Rivals.CARRIED),
    Meaning("actual_end", "when the step really ended", Kind.MOMENT, ORDERS | ROUTES,
            like=f"({_STEP} )?(actual (end|finish|completion)|(finished|ended|completed) (at|on))"
                 "( (date|time))*", rivals=Rivals.CARRIED),

    # How much
    Meaning("quantity", "the quantity", Kind.COUNT, ORDERS, names="quantity units pieces count",
            like=f"""((total|order|ordered|job|wo|mo|lot|planned|plan|target|required|start|make
                |production|prod|operation|released?|scheduled|batch) )+{_COUNT}
                |{_COUNT} (ordered|required|planned|released|to (make|produce|manufacture|build))
                |no of {_COUNT}|(auftrags|soll|gesamt)?menge|stuck(zahl)?|anzahl|quantite|qte
                |cantidad|quantita|aantal|数量""",
            maybe="^(parts|items|copies|amount|(lot|order) size|no of items)$|quantity",
            unless=r"""per|scrap\w*|reject\w*|ship\w*|stock|hand|available|transfer|base|min|max
                |pack""",
            matters=amounts.might_count_pieces),
    Meaning("open_quantity", "the quantity that is still to make", Kind.COUNT, ORDERS,
            like=f"(open|remaining|outstanding|balance) {_COUNT}|restmenge|offene menge"
                 f"|{_COUNT} (open|remaining|outstanding|left|due|to go|balance)"),
    Meaning("done_pieces", "the quantity that is finished", Kind.COUNT, ORDERS | ROUTES,
            like=f"""{_COUNT} (completed?|done|finished|produced|made|good|confirmed|delivered)
                |(completed?|done|finished|produced|good|confirmed|delivered|yield) {_COUNT}
                |gutmenge""",
            rivals=Rivals.CARRIED),
    Meaning("size", "the size of one piece", Kind.SIZE, WORK,
            names="size jobsize volume mass load space sizej s",
            like=f"s{_INDEX}|(net|gross|{amounts.ONE_PIECE}) ((net|gross) )?{_WEIGHT}( per piece)?"
                 f"|((weight|gewicht|poids|peso) )?kg|({_WEIGHT}|size) per piece",
            or_else=amounts.whole_order_too, hinted_by=amounts.might_be_sizes,
            maybe="""size|area|volume|vol|mass|footprint|space|slots|trays|racks|pallets|baskets
                |shelves|m3|kg|tons|weight|gewicht|masse|flache|volumen|poids|peso|superficie
                |surface|重量|面积|体积|^length$""",
            unless=f"{_MONEY}|(lot|batch|order|crew|pack) size|max|min",
            matters=amounts.size_matters),
    Meaning("total_size", "the size of the whole order", Kind.SIZE, ORDERS,
            like=f"(total|order|lot|batch|line|extended|charge) ((net|gross|order) )?{_WEIGHT}"
                 f"|total (size|load|area)|{_WEIGHT} (total|per lot)|weight total kg"
                 "|gesamtgewicht"),
    Meaning("pieces_per_carrier", "how many pieces take 1 of the capacity", Kind.NUMBER, WORK,
            like=f"{_COUNT} per carrier",
            needs=lambda _, fates: not fates.has("size", "total_size"),
            maybe="per carrier", unless=f"{_MONEY}|kg",
            matters=lambda _, fates: "size" not in fates.chosen and fates.scene.capacity > 0),
    Meaning("min_load", "the recipe's least load", Kind.SIZE, RECIPES,
            names="minload", like="min (load|charge|batch|weight)( (size|weight))?( kg)?",
            maybe="min"),
    Meaning("max_load", "the recipe's greatest load", Kind.SIZE, RECIPES,
            names="maxload", like="max (load|charge|batch|weight)( (size|weight))?( kg)?",
            maybe="capacity|limit|max (quantity|pieces|kg)|batch size"),

    # How long
    Meaning("setup", "the setup time", Kind.SPAN, WORK, names="setup setuptime rustzeit",
            like="""((machine|standard|planned|est|estimated) )*
                ((set up|prep|preparation)( time)?|(set|su) time)( per lot)?""",
            maybe="set up|prep|changeover", unless=f"{_MONEY}|actual|crew|group|code",
            adds_up=True),
    Meaning("cleanup", "a time that is added after the run", Kind.SPAN, WORK, rivals=Rivals.USED,
            like="(clean up|clean down|cleaning|clean|tear down|wash down|cip)( time)?",
            adds_up=True),
    Meaning("run_time", "the time for each piece", Kind.SPAN, ROUTES,
            names="runtime run piecetime unittime stuckzeit",
            like=r"(\w+ )?(run|cycle|time|duration|zeit)( time)? per piece", unless=_OTHER_TIMES,
            shown_by=times.is_machine_time, or_else=times.whole_lot_too,
            maybe="time per (piece|kg|m3?)", adds_up=True),
    Meaning("run_time", "the time for each piece", Kind.SPAN, ORDERS,
            like=r"(\w+ )?(run|cycle|time|duration|zeit)( time)? per piece",
            unless=f"{_OTHER_TIMES}|labour", adds_up=True),
    Meaning("rate", "the pieces made in an hour", Kind.RATE, ORDERS | ROUTES,
            like=f"""((run|production|standard) )?({_COUNT}|rate|output|throughput|speed)
                ( pieces)? per time""",
            needs=lambda column, fates: column.header.words != ("rate",) or bool(column.header.unit)
            or not fates.has(*times.TIMES), maybe="per time|pph|uph", unless=_MONEY,
            matters=lambda _, fates: ROUTES in fates.role and not fates.has("rate", "run_time")),
    Meaning("duration", "the time for a load or a lot", Kind.SPAN, WORK,
            names="""duration processingtime processtime proctime cycletime runtime treatmenttime
                jobduration p dauer duree duracion durata duracao laufzeit""",
            like=rf"""p{_INDEX}|{_ANY}duration( time)?( per lot)?|time (per lot|required)
                |(fixed|losfixe?)\s{_ANY}time
                |((fixed|lot|batch|load|standard|planned|machine|operation|step|cycle|run|process
                |processing|required|soak|cure|curing|bake|firing|furnace|oven|dwell|exposure) )+
                time( per lot)?""",
            needs=common.is_no_dimension, unless=_OTHER_TIMES,
            or_else=times.each_piece_too, maybe="time|duration|zeit|^(length|cycle)$",
            likely=lambda own, fates: times.is_untimed(fates) or common.is_by_hand(own, fates),
            hinted_by=times.might_be_times, matters=times.time_matters, adds_up=True),
    Meaning("max_duration", "the longest that it may stay in the machine", Kind.SPAN, WORK,
            names="maxduration", unless="wait|queue|delay|lag|temperature",
            maybe="""(max|longest).*(time|duration|cycle|soak|dauer)
                |(time|duration|soak) (max|limit)"""),
    Meaning("base_quantity", "for how many pieces the time holds", Kind.NUMBER, ROUTES,
            like="(base|basis|reference|process|per) quantity|basismenge|per|time basis|basis",
            needs=lambda _, fates: fates.has("run_time", "duration")),
    Meaning("pieces_per_load", "how many pieces one run takes", Kind.NUMBER, ROUTES,
            like=f"(batch|load|charge) (size|quantity)|{_COUNT} per lot",
            needs=lambda _, fates: fates.has("duration")),
    Meaning("basis", "whether the time is for a piece or the lot", Kind.WORDS, ROUTES,
            like="((time|run|rate|standard) )?basis|per|time type", needs=times.names_a_basis,
            shown_by=times.holds_bases,
            maybe="basis|fixed|variable",
            matters=lambda column, fates: times.names_a_basis(column, fates)
            and not fates.has("basis")),
    Meaning("efficiency", "the efficiency", Kind.SHARE, ROUTES,
            like=r"(\w+ )?(efficiency|eff|oee|leistungsgrad)( (percent|factor|pct))?"),
    Meaning("min_wait", "the least wait before the step", Kind.SPAN, ROUTES,
            names="minwait minwaittime mindelay minlag"),
    Meaning("max_wait", "the longest wait before the step", Kind.SPAN, ROUTES,
            names="maxwait maxwaittime maxdelay maxlag",
            like="""max (queue|q|wait|waiting) time( before( operation)?)?
                |(queue|q) time (limit|max)""",
            maybe="max.*(wait|queue|delay|lag)|within|time limit"),
    Meaning("queue", "a wait before the step", Kind.SPAN, ROUTES, adds_up=True,
            like="((standard|min) )?(queue|que)( time)?( before( operation)?)?( time)?"),
    Meaning("move", "a wait after the step", Kind.SPAN, ROUTES, adds_up=True,
            like="((standard|min) )?(move|transport|transit|transfer) time|move",
            maybe=r"^wait|liege\w*|cool\w*|transport\w*",
            matters=lambda column, fates: any(column.numbers)),
    Meaning("max_wait_from", "the step from whose end the longest wait counts", Kind.LABEL, ROUTES,
            like=f"max (queue |q )?(wait|time) (from|since|after)( {_STEP})?{_NO}"),
    Meaning("lead_days", "the working days that the step takes", Kind.NUMBER, ROUTES,
            like=f"""({_OUTSIDE} )?(lead|turnaround)( time)*|{_OUTSIDE}( time)+|time out""",
            needs=times.counts_days_away, maybe="lead|turnaround|outside|subcontract|days out",
            unless=_MONEY, matters=lambda own, _: times.counts_days(own) and any(own.numbers)),
    Meaning("lead_time", "a time that is added to the step", Kind.SPAN, ROUTES,
            maybe="lead|turnaround|outside|subcontract|days out", unless=_MONEY,
            matters=lambda column, _: any(column.numbers)),

    # When
    Meaning("release", "when the order is ready", Kind.MOMENT, JOBS,
            names="""release releasedate releasetime released releasedat ready readydate readytime
                readyat arrival arrivaltime arrivaldate available availablefrom availableat
                earlieststart r""",
            like=rf"""r{_INDEX}|{_ANY}(ready|release|released|arrival|arrives|arriving|available
                |availability|received|earliest|eta|bereit|verfugbar|ankunft|anlieferung|disponible
                |disponibile|not before|goods in|in stock|on hand|material (in|date|due)
                |hold until)(\s\w+)*""",
            needs=times.is_no_flag,
            unless=f"{_MONEY}|kg|by|no|finish|end|ending|order received|since|for",
            maybe="^(date|time|from)$|start|starting|begin", likely=common.never,
            hinted_by=times.might_be_dates,
            matters=times.release_matters),
    Meaning("due", "the due date", Kind.MOMENT, JOBS,
            names="""due duedate dueat dueby duetime deadline needby neededby needdate needbydate
                requiredby requireddate requiredbydate deliverydate delivery deliverby promised
                promisedate promiseddate promise shipdate shipby latestend finishby liefertermin
                termin notafter mustship fallig echeance neededon requiredon wantedby dueon d""",
            like=rf"""d{_INDEX}|{_ANY}(due|deadline)(\s\w+)*|wanted( time)?|lieferdatum|wunschtermin
                |{_ANY}(delivery|promised?|required|requested|request|req|need|needed|wanted
                |commit|committed|ship|despatch|dispatch)( (date|by|on|at))+
                |date (required|needed|promised|wanted)""",
            needs=times.is_no_code, hinted_by=times.might_be_dates,
            unless=f"{_MONEY}|{_COUNT}|kg|material|actual|past|over|last|payment|invoice|start",
            maybe="due|finish|end|ending|completion|complete by|target|promise|latest|endtermin",
            matters=lambda column, fates: not fates.has("due") and ORDERS in fates.role),

    # At what price
    Meaning("late_cost", "the price of each hour late", Kind.PRICE_OF_TIME, JOBS, names="latecost",
            like="""((late|lateness|tardiness|delay) (cost|penalty|price|fee)|penalty)
                ( eur)? per time""",
            maybe="(late|lateness|tardiness|tardy|delay).*(cost|penalty|price|weight)|liquidated",
            matters=lambda column, fates: not fates.has("late_cost") and fates.has("due")),
    Meaning("late_fee", "the price of being late at all", Kind.PRICE, JOBS, names="latefee",
            maybe="(late|lateness|tardy|delay).*(fee|fine|charge|penalty)",
            matters=lambda column, fates: not fates.has("late_fee") and fates.has("due")),
    Meaning("penalty", "the price of turning the order away", Kind.PRICE, JOBS,
            names="""penalty rejectioncost rejectionpenalty rejectcost rejectpenalty penaltycost
                rejectionprice outsourcingcost outsourcingprice outsourcecost outsourceprice w""",
            like=f"w{_INDEX}|(penalty|(outsourcing|rejection) (cost|price))( eur)? per piece",
            needs=common.is_no_dimension, or_else=amounts.price_of_lateness_too,
            maybe=r"""penalty|outsourc\w+|subcontract\w*|rejection|fremdvergabe|strafe|penalite
                |^(cost|price|weight)$""",
            unless="kg|time|quantity|percent|late|early", matters=amounts.penalty_matters,
            likely=common.never),
    Meaning("priority", "the priority", Kind.LABEL, ORDERS, rivals=Rivals.CARRIED,
            like=f"{_ANY}(priority|prio|prioritat|urgency){_NO}",
            needs=lambda _, fates: bool(fates.scene.options.priorities)),

    # With what, and where
    Meaning("family", "the recipe, so that only equal ones share a load", Kind.LABEL, WORK,
            names="family jobfamily productfamily recipe programme program",
            like=rf"""{_ANY}(recipe|program|programme|rezept|programm|recette|receta|ricetta)
                {_NO}( c)?""",
            unless=f"{_MONEY}|time|kg|date|by|description|count|nc|cnc|customer",
            shown_by=labels.names_families, hinted_by=labels.might_name_treatments, adds_up=True,
            maybe=r"""\w*temperature|set point|treatment|cycle|profile|curve|family|^group$|alloy
                |^material( (no|code|id|grade|type|spec))?$|grade|werkstoff|^process|glaze|cone
                |resin|spec|specification|atmosphere|gas|quench\w*|pressure|colou?r|shade|dye
                |sterili\w+|firing|cure|\w*programm|^method$|hardness|coating
                |(ht|heat|thermal) process""",
            matters=labels.family_matters),
    Meaning("machines", "the machines that may be used", Kind.MACHINES, WORK | CHANGEOVERS,
            names="machines", rivals=Rivals.USED, needs=labels.names_some_machine,
            like=rf"""{_ANY}(machine|furnace|oven|kiln|autoclave|chamber|ofen|anlage|work centre|wc
                |resource|work station|station|arbeitsplatz|equipment|line)s?( group)?{_NO}""",
            unless="last|previous|current|actual|description", shown_by=labels.names_machines,
            maybe="""(machine|furnace|oven|kiln|autoclave|chamber|ofen|work centre|arbeitsplatz)s?
                ( (group|no|id|code|name))?$""",
            hinted_by=labels.might_name_machines, matters=labels.machines_matter,
            likely=lambda _, fates: ROUTES in fates.role),

    Meaning("skill", "the skill that it takes", Kind.WORDS, WORK, needs=labels.is_of_a_step,
            like=f"""((required|operator|labour) )?(skill|trade|qualification|craft)s?
                ( (required|needed))?{_NO}|labour( (class|type|grade|group|resource))?{_NO}""",
            maybe="skill|operator|labour|who|trade", unless=_MONEY, matters=labels.names_skills),
    Meaning("crew", "how many people it takes", Kind.NUMBER, WORK, needs=labels.is_of_a_step,
            like=f"((run|running|production|prod|no of) )?{_CREW}( (required|needed|count))?"),
    Meaning("setup_crew", "how many people its setup takes", Kind.NUMBER, WORK,
            like=f"set up {_CREW}( (required|needed))?|setters", needs=labels.is_of_a_step),
    # Assemblies
    Meaning("parent", "the order that it goes into", Kind.LABEL, ORDERS,
            like=f"""(parent|superior|next higher)( (assembly|order|job|wo|mo|work|production))*
                {_NO}|assembly( (order|job|wo))?{_NO}|(used|goes) in(to)?|part of""",
            needs=labels.names_other_orders, hinted_by=labels.might_name_other_orders,
            maybe="parent|assembly|used in|superior|successors?",
            matters=lambda own, fates: not fates.has("parent")
            and labels.names_other_orders(own, fates)),
    Meaning("after", "the orders that it waits for", Kind.LABEL, ORDERS,
            like=r"(starts? )?after|predecessors?|depends on|waits? for",
            needs=labels.names_other_orders, hinted_by=labels.might_name_other_orders,
            maybe=r"predecessors?|after|depends\w*|components?|children",
            matters=lambda own, fates: not fates.has("after")
            and labels.names_other_orders(own, fates)),
    Meaning("needed_at", "the step of the parent that needs it", Kind.LABEL, ORDERS,
            like=f"""(needed|required|used|consumed) (at|in)( parent)?( {_STEP})?{_NO}
                |(parent|assembly|related) ({_STEP}|sequence){_NO}""",
            needs=lambda own, fates: not own.holds_dates and any(
                labels.names_other_orders(other, fates) for other in fates.columns)),
    # People
    Meaning("person", "the person's name", Kind.LABEL, PEOPLE, rivals=Rivals.CARRIED,
            like="""(full )?name|(person|people|employee|operator|worker|staff|team|crew|who
                |mitarbeiter)( name)?"""),
    Meaning("skills", "the person's skills", Kind.WORDS, PEOPLE, rivals=Rivals.USED,
            like=r"""((main|primary|other|second\w*) )?(skill|qualifi[ck]ation|trade|role
                |competenc[ey]|competencies|craft)s?( \d+)?|can (do|run)|job title"""),
    Meaning("count", "how many such people there are", Kind.NUMBER, PEOPLE,
            like=f"count|quantity|how many|no of (staff|employees)|(no of )?{_CREW}|anzahl"),
    Meaning("available", "the person's shift or hours", Kind.LABEL, PEOPLE,
            like=f"(work |working )?(shifts?|time|calendar|available|availability|schicht)"
                 f"( pattern)?{_NO}", needs=lambda own, _: not own.holds_flags),
    Meaning("closed", "when the person is away", Kind.LABEL, PEOPLE, rivals=Rivals.USED,
            like="closed|absent|absences?|away|(on |annual )?leave|holidays?|vacation|urlaub"
                 "|(time )?off|unavailable", needs=lambda own, _: not own.holds_flags),
    # Changeovers
    Meaning("from", "the family before", Kind.LABEL, CHANGEOVERS,
            like=r"(from|before|previous|prev|von)(\s(?!to\b)\w+)?|\w+\s(from|before)"),
    Meaning("to", "the family after", Kind.LABEL, CHANGEOVERS,
            like=r"(to|after|next|nach)(\s(?!from\b)\w+)?|(?!from)\w+\s(to|after)"),
    Meaning("changeover_time", "the changeover's time", Kind.SPAN, CHANGEOVERS, unless=_MONEY,
            like=rf"{_ANY}(time|duration|changeover|set up|cleaning|dauer|rustzeit)",
            hinted_by=common.always),
    Meaning("changeover_cost", "the changeover's cost", Kind.PRICE, CHANGEOVERS,
            like=f"{_ANY}(cost|price|eur|kosten)", hinted_by=common.always),

    # What would change the plan, but cannot be stated
    Meaning("early_cost", "a price of finishing early", Kind.PRICE, JOBS, can_be_planned=False,
            maybe="(early|earliness|holding|storage).*(cost|penalty|price|fee|weight)",
            matters=amounts.has_due_dates),
    Meaning("attendance", "a limit on a person's time", Kind.LABEL, PEOPLE, can_be_planned=False,
            maybe="start|end|from|to|until|efficiency|fte|percent|time|availab\\w+|status|leave"
                  "|absent|mon|monday",
            unless=f"{_MONEY}|date|full|part", matters=common.always),
    Meaning("blocking", "a lot that stays in its machine", Kind.FLAG, ROUTES, can_be_planned=False,
            maybe="blocking|no buffer|no wait|overlap|overlapping|parallel|concurrent",
            matters=lambda column, _: not YES.isdisjoint(column.labels.keys() - {"1"})
            or {"0", "1"} <= column.labels.keys()),
    Meaning("time_code", "a code for what a time counts", Kind.WORDS, ROUTES, can_be_planned=False,
            maybe="basis|standard format", matters=common.always),
    Meaning("tool", "a tool that orders share", Kind.WORDS, ORDERS | ROUTES, can_be_planned=False,
            maybe=f"^(tool|tooling|mou?ld|die|fixture|jig){_NO}$",
            matters=lambda column, fates: not fates.scene.options.tools
            and len(column.labels) - ("" in column.labels) < len(column.sample)),
    Meaning("where", "which rows are to be planned", Kind.LABEL, ORDERS | ROUTES,
            maybe=r"""status|hold|blocked|availab\w+|ready|approved|include|exclude|skip|kitted
                |shortage|^(to )?(plan|schedule|run|go)( it)?$""",
            unless="payment|invoice|billing|print|costing|scheduling|tax|by",
            likely=lambda column, _: column.holds_flags, hinted_by=labels.might_choose_rows,
            matters=labels.has_few_values),
)
# fmt: on


def meanings_in(scene: Scene) -> Iterator[Meaning]:
    """With those for the shop's own limits, tools and places."""
    for group, names in (("uses", scene.limits), ("holds", scene.options.tools)):
        for name in names:
            singular = _literal(name).removesuffix("s")
            yield Meaning(
                f"{group}.{name}",
                f"how much {name} the order {group}",
                Kind.NUMBER,
                WORK,
                like=f"(no of )?{singular}s?( (needed|used|required|count))?",
                hinted_by=lambda column, fates: not column.holds_codes and ORDERS in fates.role,
            )
    yield from MEANINGS
    for place in dict.fromkeys([*scene.members, *map(str, scene.options.steps)]):
        named = f"^((time|duration)( (on|at|in))? )?{_literal(place)}( (time|duration))?$"
        for group, words in (("steps", "the time of a step at"), ("durations", "the duration on")):
            is_possible = group == "steps" or scene.members.get(place) == [place]
            if is_possible and not place.isdecimal():
                roles = ORDERS if group == "steps" else WORK
                yield Meaning(
                    f"{group}.{place}",
                    f"{words} {place}",
                    Kind.SPAN,
                    roles,
                    maybe=named,
                    matters=lambda _, fates: not fates.has("route", "sequence", "step", "machines"),
                )


def _literal(name: str) -> str:
    return " ".join(map(re.escape, parse_header(0, name).phrase.split()))


@cache
def meaning_named(name: str) -> Meaning | None:
    group, _, key = name.partition(".")
    kinds = {"uses": Kind.NUMBER, "holds": Kind.NUMBER, "durations": Kind.SPAN, "steps": Kind.SPAN}
    if key and group in kinds:
        return Meaning(name, name, kinds[group], ORDERS if group == "steps" else WORK)
    return next((m for m in MEANINGS if m.name == name and m.name in CHOOSABLE), None)


def field_of(header: Header) -> str | None:
    """The meaning that a header names outright, which is how a row is known for the header."""
    return header.keyed or _NAMED.get(header.bare.replace(" ", ""))


_NAMED = {key: meaning.name for meaning in MEANINGS for key in meaning.keys}
CHOOSABLE = [*dict.fromkeys(m.name for m in MEANINGS if m.can_be_planned and m.name != "where")]
