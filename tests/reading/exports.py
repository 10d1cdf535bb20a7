"""Ten made-up exports, with headers in the styles of well-known ERP systems.

A column is `Header: a | b | c`, and its cells go round. {n} counts the orders, and {+3} is three
days from the Monday of the export. `used` has the columns that a right reading plans with.
"""

import csv
import io
import re
from datetime import date, timedelta
from typing import NamedTuple

ROWS = 12
SHOP = {
    "machines": [{"name": "F1", "capacity": 1200}, {"name": "F2", "capacity": 800}],
    "families": {"CARB": {"duration": 7}, "TEMP": {"duration": 3}},
}


class Export(NamedTuple):
    columns: str
    used: dict
    planned: int = ROWS
    dates: str = "%Y-%m-%d"
    separator: str = ","

    def text(self, monday: date) -> str:
        columns = [line.strip().partition(": ") for line in re.split(r";\s", self.columns.strip())]
        out = io.StringIO()
        writer = csv.writer(out, delimiter=self.separator)
        writer.writerow(header.removesuffix(":") for header, _, _ in columns)
        for row in range(ROWS):
            cells = (own.split("|")[row % (own.count("|") + 1)].strip() for _, _, own in columns)
            writer.writerow(self._filled(cell, row, monday) for cell in cells)
        return out.getvalue()

    def _filled(self, cell, row, monday):
        def day(found):
            return (monday + timedelta(int(found[1]))).strftime(self.dates)

        number = 100 + 20 * monday.isocalendar().week + row
        return re.sub(r"\{([+-]\d+)\}", day, cell).replace("{n}", str(number))


EXPORTS = {
    "SAP": Export(
        """Order: 1000{n}; Material Number: 40001{n}; Material description: Gear z32 | Shaft 40x300;
        Order Type: PP01 | PP01 | PP03; MRP controller: 101 | 102; Prodn Supervisor: 001;
        Plant: 1000; Order quantity (GMEIN): 20 | 40 | 12; Unit of measure (=GMEIN): PC;
        Delivered quantity (GMEIN): 0; Confirmed scrap (GMEIN): 0; Basic start date: {+0} | {+1};
        Basic finish date: {+4} | {+8} | {+16}; Scheduled start: {+0} | {+1};
        Actual release date: {-4} | {-14};
        System Status: REL  PRC  MACM SETC | REL  PRT  PRC | CRTD PRC | TECO PRC  SETC;
        Sales Order: 5000{n}; Sales order item: 10 | 20; Storage Location: 0001; Batch:;
        Profit Center: 1400; Created on: {-20} | {-13}; Entered by: USER1;
        Total weight: 240,5 | 410 | 96; Weight unit: KG; Recipe: CARB | TEMP; Priority: 1 | 2 |""",
        {"id": "Order", "total_size": "Total weight", "family": "Recipe"},
        planned=9,
        dates="%d.%m.%Y",
        separator=";",
    ),
    "Oracle": Export(
        """WIP_ENTITY_ID: 88{n}; JOB_NAME: J-{n}; ORGANIZATION_CODE: M1;
        ASSEMBLY: AS54888 | AS18947; ITEM_DESCRIPTION: Hub | Flange; JOB_TYPE: Standard;
        CLASS_CODE: Discrete; STATUS_TYPE_DISP: Released | Released | Unreleased | On Hold;
        FIRM_PLANNED_FLAG: N | Y; START_QUANTITY: 10 | 25; NET_QUANTITY: 10 | 25;
        QUANTITY_COMPLETED: 0; QUANTITY_SCRAPPED: 0; PRIMARY_UOM_CODE: Ea; UNIT_WEIGHT: 12.5 | 8;
        WEIGHT_UOM_CODE: KG; SCHEDULED_START_DATE: {+0} | {+2};
        SCHEDULED_COMPLETION_DATE: {+5} | {+9}; DATE_RELEASED: {-3} | {-6}; DUE_DATE: {+6} | {+10};
        COMPLETION_SUBINVENTORY: FGI; BOM_REVISION: A | B; ROUTING_REVISION: A;
        SCHEDULE_GROUP_NAME:; BUILD_SEQUENCE:; PROJECT_NUMBER:; ATTRIBUTE1: CARB | TEMP;
        CREATION_DATE: {-9}; CREATED_BY: 1318; LAST_UPDATE_DATE: {-1}""",
        {"id": "JOB_NAME", "size": "UNIT_WEIGHT", "family": "ATTRIBUTE1", "due": "DUE_DATE"},
        planned=9,
        dates="%d-%b-%y",
    ),
    "Dynamics": Export(
        """Production: P000{n}; Item number: D0001 | D0004; Name: Pinion | Coupling; Site: 1;
        Warehouse: 11 | 12; Quantity: 30.00 | 8.00; Report remainder as finished: 30.00 | 8.00;
        Unit: ea; Delivery: {+4} | {+17};
        Status: Scheduled | Released | Started | Estimated | Ended;
        Scheduling status: Job scheduled | Operations scheduled;
        Remain status: Material consumption; Start date: {+0} | {+1};
        Start time: 08:00 AM | 01:30 PM; End date: {+3} | {+15}; End time: 04:00 PM; Pool: HT;
        Production group: 10; Property: CARB | TEMP; Net weight: 11.20 | 36.00;
        Reference type: Sales order |; Reference number: 000{n} |; Locked for rescheduling: No;
        Created date and time: {-7} 09:14 AM; Lot ID: 01{n}8""",
        {"id": "Production", "size": "Net weight", "family": "Property", "due": "Delivery"},
        planned=10,
        dates="%m/%d/%Y",
    ),
    "Business Central": Export(
        """No.: 101{n}; Status: Released | Firm Planned | Released | Finished;
        Description: Axle front | Axle rear; Source Type: Item; Source No.: 1150 | 1250;
        Routing No.: CARB | TEMP; Quantity: 16 | 27; Finished Quantity: 0 | 7;
        Remaining Quantity: 16 | 20; Unit of Measure Code: PCS; Net Weight: 9.4 | 14;
        Starting Date-Time: {+0} 08:00; Ending Date-Time: {+2} 16:00 | {+14} 16:00;
        Due Date: {+3} | {+15}; Assigned User ID:; Blocked: No | No | No | No | No | Yes;
        Location Code: MAIN; Bin Code:; Department Code: PROD; Project Code:;
        Unit Cost: 12.441 | 13.02; Cost Amount: 199.06 | 351.54; Last Date Modified: {-2};
        Search Description: AXLE FRONT | AXLE REAR; Low-Level Code: 1 | 2""",
        {"id": "No.", "size": "Net Weight", "family": "Routing No.", "due": "Due Date"},
        planned=8,
    ),
    "NetSuite": Export(
        """Internal ID: 73{n}; Date: {-6} | {-2}; Period: Mar 2027; Type: Work Order;
        Document Number: WO{n}; Name: Made-up Motors | Sample Pumps; Assembly: CAM-12 | ROD-7;
        Quantity: 50 | 24; Built: 0; Units: Each; Status: Released | Planned | In Process | Closed;
        Firmed: Yes | No; Location: Plant 1; Subsidiary: US East; Class: Machined; Department: Ops;
        Production Start Date: {+0} | {+2}; Production End Date: {+4} | {+18};
        Created From: Sales Order #SO{n}; Memo: | rush if possible; WIP: Yes; Item Weight: 4.4 | 22;
        Weight Units: kg; Heat Treat Recipe: CARB | TEMP; Amount: 1,250.00 | 980.40;
        Last Modified: {-1} 4:12 pm""",
        {"id": "Document Number", "size": "Item Weight", "family": "Heat Treat Recipe"},
        planned=9,
        dates="%m/%d/%Y",
    ),
    "Epicor": Export(
        """Company: DEMO06; Plant: MfgSys; JobNum: 00{n}-1-1; PartNum: DCD-200 | DSS-1010;
        RevisionNum: A | C; PartDescription: Frame rail | Bracket; ProdQty: 40 | 100 | 65;
        QtyCompleted: 0 | 0 | 10; IUM: EA; JobFirm: True; JobEngineered: True; JobReleased: True;
        JobHeld: False | False | False | True; JobComplete: False; JobClosed: False;
        StartDate: {+0} | {+1}; DueDate: {+3} | {+15}; ReqDueDate: {+4} | {+16};
        SchedCode: NORMAL | HIGH; ProdCode: FAB; PersonID: P1; ProjectID:; NetWeight: 6.5 | 2.25;
        NetWeightUOM: KG; Recipe_c: CARB | TEMP; EstUnitCost: 18.2 | 4.75; CreateDate: {-8};
        CreatedBy: manager; TravelerLastPrinted: {-2} |; CommentText: | Certificate needed""",
        {"id": "JobNum", "size": "NetWeight", "family": "Recipe_c"},
        planned=9,
        dates="%m/%d/%Y",
    ),
    "Infor": Export(
        """Job: J0000{n}; Job Suffix: 0; Item: FA-10000 | FA-20000;
        Item Description: Crank | Sprocket; Revision: 1;
        Job Status: Released | Firm | Released | Stopped; Job Date: {-5} | {-3};
        Qty Released: 60 | 35; Qty Completed: 0; Qty Scrapped: 0; U/M: EA; Unit Weight: 3.1 | 7.75;
        Start: {+0} | {+1}; End: {+3} | {+14}; Projected: {+4} | {+16}; Due Date: {+5} | {+17};
        Priority: 5 | 9 |; Warehouse: MAIN; Customer: C000014 | C000022;
        Order Type: Order | Inventory; Order Line: 1 | 2; Planner Code: 100; Product Code: FG-100;
        Rework: 0; Furnace: F1 | F2 |; Cycle Hrs: 6.5 | 3; Process Spec: AMS 2759/7 | AMS 2759/1;
        WIP Total: 412.80 | 0.00""",
        {"id": "Job", "size": "Unit Weight", "duration": "Cycle Hrs", "family": "Process Spec"},
        planned=9,
        dates="%m/%d/%Y",
    ),
    "Odoo": Export(
        """External ID: __export__.mrp_production_{n}_4f1c; Reference: WH/MO/00{n};
        Product: [FURN_7800] Die block | [FURN_8522] Punch;
        Product/Internal Reference: F7800 | F8522; Quantity To Produce: 4.00 | 30.00;
        Quantity Producing: 0.00; Unit of Measure: Units; Bill of Material: Die block | Punch;
        Scheduled Date: {+0} 07:00:00 | {+1} 07:00:00; Deadline: {+4} 15:00:00 | {+9} 15:00:00;
        Source: S00{n}; Responsible: Planner; Component Status: Available;
        State: Confirmed | In Progress | Confirmed | Cancelled; Priority: Normal | Urgent;
        Expected Duration: 420.00 | 180.00; Real Duration: 0.00; Product/Weight: 85.00 | 2.40;
        Product/Product Category: All / Tools; Company: Demo Co; Operation Type: Manufacturing;
        Created on: {-4} 10:22:31; Activities:; Work Orders/Operation: CARB | TEMP""",
        {"id": "Reference", "size": "Product/Weight", "due": "Deadline"},
        planned=9,
    ),
    "German": Export(
        """Fertigungsauftrag: FA-{n}; Pos.: 10; Artikel-Nr.: 4711-01 | 4711-02;
        Bezeichnung: Zahnrad | Ritzelwelle; Zeichnungs-Nr.: Z-100{n};
        Kunde: Muster GmbH | Beispiel AG; Kundenauftrag: AB-{n}; Menge: 120 | 45; ME: Stk;
        Stückgewicht (kg): 2,4 | 11,5; Werkstoff: 16MnCr5 | 42CrMo4; Programm: CARB | TEMP;
        Status: freigegeben | freigegeben | in Arbeit | storniert; Bereit ab: {+0} | {+1};
        Liefertermin: {+4} | {+15}; KW: 9 | 11; Disponent: D1; Lagerort: L2; Kostenstelle: 4200;
        Einzelpreis: 3,80 € | 17,20 €; Auftragswert: 456,00 € | 774,00 €; Erfasst am: {-10};
        Bemerkung: | Prüfzeugnis 3.1""",
        {"id": "Fertigungsauftrag", "size": "Stückgewicht (kg)", "due": "Liefertermin"},
        planned=9,
        dates="%d.%m.%Y",
        separator=";",
    ),
    "JobBOSS": Export(
        """Job: 2{n}; Top_Lvl_Job: 2{n}; Customer: EXAMPLE | SAMPLE; Customer_PO: PO-77{n};
        Part_Number: 88-1042 | 88-2210; Rev: B | -; Description: Arbor | Collet; Drawing: D-{n};
        Status: Active | Active | Hold | Active; Order_Date: {-12} | {-5}; Order_Quantity: 25 | 200;
        Make_Quantity: 26 | 204; Completed_Quantity: 0; Shipped_Quantity: 0; Sched_Start: {+0};
        Sched_End: {+3} | {+14}; Promised_Date: {+4} | {+16}; Priority: 5 | 3;
        Unit_Price: 41.5 | 6.2; Total_Price: 1037.5 | 1240; Est_Total_Hrs: 14.2 | 31;
        Act_Total_Hrs: 0 | 3.5; Part_Weight: 9.5 | 0.8; HT_Process: CARB | TEMP; Ship_Via: Ground;
        Terms: Net 30; Sales_Rep: R1; Certs_Required: 1 | 0; Last_Updated: {-1}""",
        {"id": "Job", "size": "Part_Weight", "family": "HT_Process", "due": "Promised_Date"},
        planned=9,
        dates="%m/%d/%Y",
    ),
}
