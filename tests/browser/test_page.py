"""Uses the web page in Chromium as a person would. SCREENSHOTS=dir keeps each test's last view."""
import json
import os
import subprocess
import tempfile
import unittest
from contextlib import ExitStack
from pathlib import Path

from rig import Browser, Daemon
from selenium.webdriver import ActionChains, Keys

MARKUP = """<img src=x onerror="document.title='x'"> it's $HOME `id` \\ &amp;"""
COLUMN = "<b>Größe</b>"
TOKEN = "a-token-for-this-test"
POINTS = {"type": "clustering", "k": 2, "table": "x,y\n0,0\n1,0\n9,9\n9,8"}
DROP = """const data = new DataTransfer();
    data.items.add(new File([arguments[0]], "dropped.csv"));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer: data, bubbles: true}));"""


class Page(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        stack = ExitStack()
        cls.addClassCleanup(stack.close)
        cls.folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cls.daemon = Daemon(stack, cls.folder / "open.db")
        cls.guarded = Daemon(stack, cls.folder / "guarded.db", TOKEN)
        cls.page = Browser(stack, cls.folder)

    def setUp(self):
        self.page.open(self.daemon.url)

    def tearDown(self):
        if "SCREENSHOTS" in os.environ:
            self.page.driver.save_screenshot(f"{os.environ['SCREENSHOTS']}/{self.id()}.png")
        self.assertEqual(self.page.complaints(), [])
        self.assertEqual(self.page.driver.title, "smcd")
        self.assertEqual(self.page.all("main b, img[src=x]"), [])

    def pick(self, example):
        self.page.choose(self.page.one("#example"), example)
        name = json.loads(Path("schema/examples", example).read_text())["name"]
        self.page.until(lambda: self.draft().get("name") == name)
        self.page.until(lambda: "Reading" not in self.page.one("#table-summary").text)

    def draft(self):
        return json.loads(self.page.one("#request").get_attribute("value"))

    def write(self, text):
        self.page.one("#editor summary").click()
        self.page.fill(self.page.one("#request"), text)

    def await_end(self, status="succeeded"):
        self.page.await_text("#job-status", status)
        self.page.one("#lead h3")
        self.page.one("#plot-solution img")
        return self.page.job_id()

    def solve(self):
        self.page.one("#solve").click()
        return self.await_end()

    def load(self, name, text, control="#file"):
        file = self.folder / name
        file.write_text(text)
        self.page.one(control).send_keys(str(file))
        self.page.await_text("#table-summary", f"{name}: ")

    def lines(self):
        return [row.text for row in self.page.all("#answer tbody tr")]

    def run_curl(self, folder):
        """Runs the command on show in a real shell, closes the dialog, and returns the job."""
        self.page.await_text("#curl-note", "opied")
        command = self.page.one("#curl").get_attribute("value")
        self.assertNotIn(TOKEN, command)
        self.page.one("#curl-dialog .primary").click()
        return json.loads(subprocess.check_output(
            ["sh", "-c", command], cwd=folder, env={**os.environ, "SMCD_TOKEN": TOKEN}))

    def show(self, request, **window):
        job = self.daemon.call("/jobs?wait=100", request)
        self.page.open(f"{self.daemon.url}/#job={job['id']}", **window)
        self.page.await_text("#job-status", "succeeded")
        return job["solution"]

    def test_an_example_is_solved_and_downloaded(self):
        self.pick("stores.json")
        self.assertIn("GeoNames", self.page.one("#credit").text)
        ticked = [box.get_attribute("value") for box in self.page.all(".choices :checked")]
        self.assertEqual(ticked, ["lat", "lng"])
        job = self.solve()
        solution = self.daemon.call(f"/jobs/{job}/solution")
        self.assertIn(f"{solution['summary']['mean_distance']:.3g} km on average",
                      self.page.one("#lead h3").text)
        self.assertEqual(len(self.lines()), len(solution["summary"]["centers"]))
        self.assertEqual(self.page.all("#workings img"), [])
        self.page.one("#workings summary").click()
        self.page.until(lambda: len(self.page.all("#workings img")) == 2, "the solver's plots")
        self.assertAlmostEqual(float(self.page.one("#figures dd").text), solution["objective"], 4)
        places = json.loads(self.page.download("#download-geojson", f"{job}.geojson"))
        self.assertEqual(len(places["features"]), len(solution["selection"]) + len(self.lines()))
        centers = self.page.download("#download-centers", f"{job}-centers.csv").splitlines()
        self.assertEqual(len(centers), len(self.lines()) + 1)
        self.assertEqual(json.loads(self.page.download("#download-json", f"{job}.json")), solution)
        rows = self.page.download("#download-csv", f"{job}.csv").splitlines()
        self.assertEqual(len(rows), len(solution["selection"]) + 1)
        loaded = self.page.driver.execute_script(
            "return performance.getEntriesByType('resource').map((entry) => entry.name)")
        self.assertEqual([url for url in loaded if self.daemon.url not in url], [])

    def test_the_form_changes_only_what_was_edited(self):
        for path in Path("schema/examples").glob("*.json"):
            with self.subTest(path.name):
                self.pick(path.name)
                self.page.field("/name").send_keys("!")
                request = json.loads(path.read_text())
                self.assertEqual(self.draft(), {**request, "name": request["name"] + "!"})

    def test_columns_keep_their_roles(self):
        self.pick("stores.json")
        for name in ("lat", "lat", "population"):
            self.page.one(f".choices [value={name}]").click()
        self.page.choose(self.page.field("/problem/weight"), "")
        self.page.choose(self.page.field("/problem/weight"), "population")
        self.assertEqual(self.draft()["problem"]["coordinates"], ["lat", "lng"])
        self.page.one("#remove").click()
        self.assertEqual(self.page.all(".choices input"), [])

    def test_a_spreadsheet_with_markup_in_its_names(self):
        rows = [f"{i};{i},5;{2 * i + 50 * (i == 4)}" for i in range(9)]
        file = self.folder / "it's; a \"<b>\", $x.csv"
        file.write_text("\r\n".join(["Report", "", f"id;{COLUMN};a&b", *rows, "9;NA;3"]), "utf-16")
        self.page.one("#file").send_keys(str(file))
        self.page.await_text("#table-summary", f"{file.name}: 10 rows, 3 columns")
        self.page.choose(self.page.field("/problem/type"), "robust_regression")
        self.assertEqual(self.draft()["problem"]["features"], [COLUMN])
        self.page.choose(self.page.field("/problem/missing"), "drop")
        self.assertEqual(self.draft()["problem"]["trim"], "auto")
        self.page.fill(self.page.field("/name"), MARKUP)
        self.solve()
        self.assertEqual(self.page.one("#job-name").text, MARKUP)
        self.page.await_text("#jobs", MARKUP)
        self.assertEqual(self.page.one("#lead h3").text,
                         f"a&b ≈ 2 × {COLUMN} − 1, with 1 row set aside")
        self.assertIn(f"{COLUMN} 2", self.lines()[0])
        self.assertTrue(self.page.all("#job-notices .warning"))
        self.page.one("#composer-curl").click()
        again = self.run_curl(self.folder)
        self.assertEqual((again["name"], again["solution"]["selection"][4]), (MARKUP, -1))

    def test_a_dropped_file_suits_every_type(self):
        rows = [f"{i},{i * i % 7},{int(i > 3)}" for i in range(8)]
        self.page.driver.execute_script(DROP, "\n".join(["a,b,c", *rows]))
        self.page.await_text("#table-summary", "8 rows")
        for kind in ("clustering", "robust_regression", "piecewise_linear_regression",
                     "segmented_regression", "robust_classification", "facility_location", "smc"):
            with self.subTest(kind):
                self.page.choose(self.page.field("/problem/type"), kind)
                self.page.fill(self.page.field("/name"), kind)
                self.page.fill(self.page.field("/solver/time_limit"), "1")
                self.page.one("#solve").click()
                self.page.await_text("#job-name", kind)
                self.page.await_text("#job-status", "succeeded")

    def test_a_plan_takes_tables_of_sites(self):
        self.load("towns.csv", "town,x,y,demand\nA,0,0,1\nB,1,0,1\nC,10,0,2\nD,12,0,2")
        self.load("depots.csv", "name,x,y,size\nOld,0,0,9", '[id="/problem/existing/value"]')
        self.load("plots.csv", "name,x,y,size\nSmall,11,0,1\nLarge,13,0,8",
                  '[id="/problem/candidates/value"]')
        self.page.fill(self.page.field("/problem/k"), "1")
        self.page.choose(self.page.field("/problem/capacity"), "size")
        self.solve()
        self.assertEqual(self.page.one("#lead h3").text, "1 new centre beside 1 existing: "
                         "a distance of 1.5 on average, 3 at most")
        self.assertIn("Today: 7.5 on average, 12 at most.", self.page.one("#lead p").text)
        self.assertEqual(self.lines(), ["0 Old existing 0.50 1.00 2 2 22%",
                                        "1 Large 2.00 3.00 2 4 50%"])
        self.assertFalse(self.page.one("#download-geojson").is_displayed())
        self.page.one("#composer-curl").click()
        self.assertEqual(self.run_curl(self.folder)["solution"]["objective"], 1.5)

    def test_costs_may_stand_in_the_table(self):
        self.load("minutes.csv", "town,north,south,west\nA,5,9,20\nB,,3,20\nC,30,30,4")
        self.page.choose(self.page.field("/problem/distance"), "columns")
        self.page.one('[id="/problem/existing"] [value=north]').click()
        self.page.fill(self.page.field("/problem/k"), "1")
        self.solve()
        self.assertIn("a cost of 9.67 on average, 20 at most", self.page.one("#lead h3").text)
        self.assertIn("1 west", self.lines()[1])

    def test_a_dated_series_is_asked_where_it_changes(self):
        rows = [f"01/{month:02}/2024,{5 + 4 * (month > 7)}" for month in range(1, 13)]
        self.load("sales.csv", "\n".join(["day,sales", *rows]))
        self.page.until(lambda: self.draft()["problem"].get("x") == "day")
        self.page.choose(self.page.field("/problem/continuous"), "levels")
        self.page.one("#solve").click()
        self.page.one("#composer-notices button").click()
        self.await_end()
        self.assertEqual(self.page.one("#lead h3").text,
                         "The level of sales changes after 2024-07-01")
        self.assertEqual(self.lines()[1], "1 2024-08-01 2024-12-01 5 9")
        self.assertIn("with 2 segments", self.page.one("#verdict strong").text)

    def test_categories_are_guessed_and_names_are_not(self):
        rows = [f"n{i},{'ab'[i % 2]},{'xyz'[i % 3]},{i * i}" for i in range(12)]
        self.load("people.csv", "\n".join(["who,sex,region,pay", *rows]))
        for kind, target, features in (("robust_regression", "pay", ["sex", "region"]),
                                       ("robust_classification", "sex", ["region", "pay"])):
            self.page.choose(self.page.field("/problem/type"), kind)
            problem = self.draft()["problem"]
            self.assertEqual((problem["target"], problem["features"]), (target, features))

    def test_a_choice_brings_its_fields(self):
        self.pick("robust_regression.json")
        self.page.choose(self.page.field("/problem/trim"), "(number)")
        self.page.fill(self.page.field("/problem/trim/value"), "12")
        self.page.choose(self.page.field("/problem/loss"), "quantile")
        self.page.fill(self.page.field("/problem/quantile"), "0.75")
        self.page.one("#more summary").click()
        self.page.choose(self.page.field("/problem/holdout"), "0.1")
        self.page.choose(self.page.field("/problem/intercept"), "false")
        wanted = {"trim": 12, "quantile": 0.75, "holdout": 0.1, "intercept": False}
        self.assertLessEqual(wanted.items(), self.draft()["problem"].items())
        self.solve()
        self.assertIn("× area, with 12 rows set aside", self.page.one("#lead h3").text)
        self.assertIn("On 6 rows kept to test", self.page.one("#lead p").text)

    def test_a_maximum_has_an_upper_bound(self):
        self.show({"problem": {"type": "smc", "variables": {"x": {}}, "maximize": "3 - abs(x - 1)"},
                   "solver": {"method": "global"}})
        self.assertEqual(self.page.one("#lead h3").text, "The greatest value found is 3")
        self.assertIn("an objective above 3", self.page.one("#verdict").text)

    def test_a_running_job_is_watched_and_cancelled(self):
        solver = {"method": "am", "starts": 10**9, "time_limit": 600, "threads": 1}
        self.write(json.dumps({"problem": POINTS, "solver": solver}))
        self.page.await_text("#table-summary", "4 rows")
        self.page.one("#solve").click()
        self.page.await_text("#verdict", "Searching")
        self.page.one("#workings summary").click()
        pictures = set()
        self.page.until(lambda: pictures.add(
            self.page.one("#plot-convergence img").get_attribute("src")) or len(pictures) > 1)
        self.page.one("#cancel").click()
        self.await_end("cancelled")
        self.assertIn("The job was cancelled.", self.page.one("#verdict").text)
        self.assertFalse(self.page.one("#cancel").is_displayed())

    def test_each_claim_has_its_words(self):
        formula = {"type": "smc", "variables": {"x": {}}, "minimize": "min(x, 1)"}
        cases = [
            ("global", POINTS, {"method": "global"}, "Proven: the best possible"),
            ("global", {**POINTS, "distance": "haversine_km", "k": 1},
             {"method": "global", "gap": 0.1}, "% of the best possible"),
            ("local", POINTS, {"method": "am", "certify": True}, "may exist farther away"),
            ("critical", POINTS, {"method": "am"}, "Another assignment may do better"),
            ("feasible", {**POINTS, "distance": "haversine_km"}, {}, "not proven the best"),
            ("unbounded", formula, {}, "there is no optimum"),
            ("infeasible", {**formula, "subject_to": ["x >= 1", "2*x <= 0"]}, {}, "is no answer"),
        ]
        for claim, problem, solver, words in cases:
            with self.subTest(claim):
                solution = self.show({"problem": problem, "solver": solver})
                self.assertEqual(solution["optimality"] or solution["outcome"], claim)
                self.assertIn(words, self.page.one("#verdict").text)

    def test_errors_name_their_place(self):
        self.page.open(self.daemon.url + "/#job=gone")
        self.page.await_text("#job-fault", "cannot be shown")
        self.pick("clustering.json")
        self.page.fill(self.page.field("/problem/k"), "0")
        self.page.one("#solve").click()
        self.page.await_text("#composer-notices", "not accepted")
        self.assertEqual(self.page.field("/problem/k").get_attribute("aria-invalid"), "true")
        self.write('{"problem": ')
        self.assertFalse(self.page.field("/name").is_enabled())
        self.page.one("#solve").click()
        self.page.await_text("#composer-notices", "JSON")

    def test_past_jobs_are_paged(self):
        for i in range(12):
            self.daemon.call("/jobs?wait=100", {"name": f"page {i}.", "problem": POINTS})
        self.page.open(self.daemon.url)
        self.page.await_text("#jobs", "page 11.")
        self.assertEqual(len(self.page.all("#jobs tr")), 10)
        self.page.one("#older").click()
        self.page.await_text("#jobs a", "page 1.")
        self.page.until(lambda: self.page.one("#jobs a").click() or True)
        self.page.await_text("#job-name", "page 1.")
        self.page.one("#newer").click()
        self.page.await_text("#jobs a", "page 11.")

    def test_a_token_opens_everything(self):
        self.page.open(self.guarded.url)
        self.page.await_text("#token-reason", "needs a token")
        self.page.fill(self.page.one("#token"), "wrong\n")
        self.page.await_text("#token-reason", "does not know")
        self.page.fill(self.page.one("#token"), TOKEN + "\n")
        self.page.await_text("#history-note", "No jobs yet")
        self.pick("stores.json")
        job = self.solve()
        self.page.driver.refresh()
        self.await_end()
        self.assertIn(b"Rome", self.page.download("#download-csv", f"{job}.csv"))
        self.page.one("#job-curl").click()
        self.page.await_text("#curl-note", "SMCD_TOKEN")
        for each in self.page.all("#curl-files button"):
            name = each.text.split()[-1]
            each.click()
            self.page.until((self.page.downloads / name).exists, name)
        self.assertEqual(self.run_curl(self.page.downloads)["solution"]["objective"],
                         self.guarded.call(f"/jobs/{job}/solution")["objective"])

    def test_the_keyboard_is_enough(self):
        def tab_to(name):
            for _ in range(30):
                ActionChains(self.page.driver).send_keys(Keys.TAB).perform()
                if self.page.driver.switch_to.active_element.get_attribute("id") == name:
                    return self.page.driver.switch_to.active_element
            self.fail(f"Tab does not reach {name}")

        tab_to("example").send_keys("Rents")
        self.page.await_text("#table-summary", "rows")
        tab_to("file")
        tab_to("solve").send_keys(Keys.ENTER)
        self.await_end()
        self.assertEqual(self.page.driver.switch_to.active_element.get_attribute("id"), "job-name")
        tab_to("job-curl").send_keys(Keys.ENTER)
        self.assertEqual(self.run_curl(self.folder)["name"], "rents with wrong entries")

    def test_a_phone_needs_no_sideways_scrolling(self):
        self.show({"name": "w" * 200, "problem": POINTS}, width=360, height=3000)
        self.await_end()
        self.assertLessEqual(self.page.one("html").get_property("scrollWidth"), 360)
        plot = self.page.one("#plot-solution img")
        self.assertEqual(plot.get_property("naturalWidth"), plot.get_property("width"))


if __name__ == "__main__":
    unittest.main()
