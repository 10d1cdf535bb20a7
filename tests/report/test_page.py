"""The page, as a real browser lays it out."""

import html
import json
import os
import re
import subprocess

import pytest

import batchwright as bw

# The page allows no scripts, so a frame around it does the measuring.
PROBE = """<iframe src="plan.html" width="1100" height="800" onload="
const page = this.contentDocument, all = (query) => [...page.querySelectorAll(query)];
document.body.textContent = JSON.stringify({
  text: page.body.textContent,
  sheets: all('.sheet').length,
  rejected: all('#rejected tbody tr').length,
  drawn: all('rect.job').filter((job) => job.getBoundingClientRect().width > 0).length,
  foreign: all('script, img, link, iframe, [src], [href]').length,
  overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
})"></iframe>"""


def browse(chromium, folder, *arguments):
    quiet = "gpu quic background-networking component-update sync dev-shm-usage"
    flags = ["--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet.split())]
    flags += [f"--user-data-dir={folder / 'profile'}", "--allow-file-access-from-files"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    done = subprocess.run(
        [chromium, *flags, *arguments], capture_output=True, timeout=120, check=True
    )
    return done.stdout.decode()


def inspect(chromium, result, folder):
    bw.write(result, folder / "plan.html")
    (folder / "probe.html").write_text(PROBE)
    dom = browse(chromium, folder, "--dump-dom", (folder / "probe.html").as_uri())
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))


@pytest.mark.parametrize("jobs", [10, 2000])
def test_every_batch_and_job_is_shown(chromium, tmp_path, jobs):
    result = bw.solve(bw.generate(jobs, 50, machines=2, families=2), iterations=1000)
    page, schedule = inspect(chromium, result, tmp_path), result.schedule
    assert (page["sheets"], page["rejected"]) == (len(schedule.batches), len(schedule.rejected))
    assert page["drawn"] >= jobs - len(schedule.rejected)
    assert page["foreign"] == page["overflow"] == 0
    assert "first come, first served" in page["text"]


def test_text_stays_text_and_pieces_show_and_it_prints(chromium, tmp_path):
    name = '</title></svg><img src="x"><script>1</script>'
    instance = bw.Instance(
        [bw.Job(id=name, duration=1, size=3, family=name)], machines=[bw.Machine(name, 2)]
    )
    page = inspect(chromium, bw.solve(instance, split=True), tmp_path)
    assert page["foreign"] == 0
    assert f"{name} (portion of 2)" in page["text"]
    browse(
        chromium,
        tmp_path,
        f"--print-to-pdf={tmp_path / 'plan.pdf'}",
        (tmp_path / "plan.html").as_uri(),
    )
    assert (tmp_path / "plan.pdf").read_bytes().startswith(b"%PDF")
