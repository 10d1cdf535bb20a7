"""From a new user's files to a shop, in a browser."""

import tomllib

import openpyxl
from playwright.sync_api import expect

from batchwright.record.state.orders import Order
from tests.record.shops import SHOP
from tests.web.steps import download, field, go, leave, press, replan, says, upload, write

MARKUP = '<img src=x onerror="alert(1)">'


def workbook(path, weight="Net"):
    book = openpyxl.Workbook()
    sheets = {
        "Orders": [
            ["Order", "Part", weight, "Gross (kg)", "Customer", "Due"],
            ["A", "Gear", "tbc", 120, MARKUP, "2027-03-03"],
            ["B", "Gear", "25O", 260, "South", "2027-03-04"],
        ],
        "Routing": [
            ["Part", "Op no", "Operation", "Work centre", "Time (min)"],
            ["Gear", 10, "Wash", "Washer", 30],
            ["Gear", 20, "Harden", "Furnace", "4 hrs approx"],
            ["Gear", 30, "Rinse", "Washer", 15],
        ],
    }
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def size_of(shop, name):
    with shop.record.reading() as state:
        work = state.need(Order, name).work
    return work.steps[0].size, work.size_unit


def test_a_workbook_is_mended_in_place_and_its_answers_are_kept(serve, visit, new_shop, tmp_path):
    page = visit(server := serve())
    upload(page, workbook(tmp_path / "monday.xlsx"))
    page.get_by_label("Meaning of Net").select_option("size")
    page.get_by_label("Meaning of Gross (kg)").select_option("")
    says(page, "Washer", ".question:has-text('Work centre') .sample")
    press(page, "'Work centre' is the machines that may be used")
    press(page, "'Time (min)' is the time for a load or a lot")
    write(page, "Washer", "900")
    write(page, "Furnace", "600 + 400")
    write(page, "Time (min) in row 3 of the routes", "240")
    page.get_by_label("Unit of Net").select_option("lb")
    press(page, "Add these machines")
    write(page, "Net in row 2 of the orders", "110")
    write(page, "Net in row 3 of the orders", "250")
    address = page.url.removeprefix(page.origin)
    leave(page, server)

    go(page := visit(serve(24)), address)
    expect(field(page, "Net in row 2 of the orders")).to_have_value("110")
    press(page, "Read it again")
    press(page, "Apply", click_count=2)
    says(page, "2 new")
    shop = new_shop(shop=None, routes=None, orders=None)
    assert size_of(shop, "B") == (250, "lb") and len(shop.events()) == 1
    go(page, "/orders")
    says(page, MARKUP, "#rows")

    upload(page, workbook(tmp_path / "tuesday.xlsx", weight="Netto"))
    says(page, "The column 'Net' gave the size of one piece, and is not there.", ".question")
    page.get_by_label("Meaning of Gross (kg)").select_option("size")
    press(page, "Read it again")
    write(page, "Time (min) in row 3 of the routes", "240")
    press(page, "Read it again")
    press(page, "Apply")
    assert size_of(shop, "B") == (260, "kg")


def test_a_list_and_a_capacity_are_enough(serve, visit):
    page = visit(serve())
    press(page, "Import a list")
    page.get_by_label("Or paste cells").fill("Order\tSize\tDuration\nA\t6\t5\nB\t4\t4\nC\t7\t2\n")
    press(page, "Read it")
    assert page.locator(".question, [role=alert]:visible").count() == 1
    write(page, "How much does one load hold?", "10")
    press(page, "Go on")
    press(page, "Apply")
    press(page, "Plan")
    press(page, "Use this plan")
    says(page, "Mon 1 Mar 13:00", "#figures")


def test_the_shop_says_what_each_change_does_and_loses_nothing(serve, visit, new_shop, tmp_path):
    shop = new_shop(shop=SHOP | {"time_unit": "minutes", "steps": {"Wash": {"setup": "1 h"}}})
    page, other = visit(server := serve()), visit(server)
    go(page, "/shop")
    says(page, "Price of each minute late", "#sections")
    says(page, "1 h", ".entry:has-text('Setup')")
    press(page, "Add a step")
    write(page, "Name", "wash")
    press(page, "Save")
    says(page, "There is a step 'wash' already")
    expect(field(page, "Name")).to_have_value("wash")

    for tab, label, text in ((page, "Capacity", "120"), (other, "Open", "Early")):
        go(tab, "/shop/machines?entry=Washer")
        write(tab, label, text)
    press(page, "Save")
    says(page, "Machine Washer: Capacity from 100 to 120.")
    go(page, "/shop/hours")
    write(page, "Shifts", "Early = Mon-Fri 06:00-14:00")
    write(page, "Holidays", "2027-03-01")
    press(page, "Save")
    press(other, "Save")
    file = download(other, "Download the shop file", tmp_path)
    washer = {"name": "Washer", "capacity": 120, "available": ["Early"]}
    assert tomllib.loads(file.read_text())["machines"][0] == washer
    replan(page)
    press(page, "Use this plan")
    assert min(load.start for load in shop.loads("planned")) == "2027-03-02T00:00"
    assert shop.load("A", "Wash").start == "2027-03-02T06:00"

    file.write_text(file.read_text().replace("holidays", "# ").replace('    "2027-03-01",\n]', ""))
    upload(page, file, "/shop")
    assert page.locator("#changes li").all_inner_texts() == [
        "Shifts and holidays: Holidays from 2027-03-01 to blank."
    ]
    press(page, "Use this shop file")
    shop.run("Washer", ["A"], 0)
    press(page, "Start afresh")
    says(page, "1 reported load", "#things")
    loads = shop.loads()
    press(page, "Put all this aside")
    assert not shop.loads()
    press(page, "Undo")
    assert shop.loads() == loads and shop.order("A").end
