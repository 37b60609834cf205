"""Working the workbench's page as a user does. The tests, the benchmark and the manual's pictures all use this."""

from pathlib import Path
from re import Pattern
from urllib.parse import parse_qsl, urlencode, urlsplit

from playwright.sync_api import Download, Locator, Page

Point = tuple[float, float]

# Two frames let a click's handler, or a change of the address, mark the page as busy.
_SETTLE = """async () => {
  const frame = () => new Promise((resolve) => requestAnimationFrame(resolve));
  const isBusy = () => document.querySelector("main:empty, [aria-busy=true]") && !document.querySelector("dialog");
  const end = performance.now() + 180_000;
  do {
    await frame();
    await frame();
    if (performance.now() > end) throw new Error("The page has stayed busy.");
  } while (isBusy());
}"""
_ON_SCREEN = """([name, side, words, unit]) => {
  const lines = [...document.querySelectorAll(".designer [data-stream]")];
  const line = lines.find(({ dataset }) => dataset.stream === name && (!side || dataset.side === side));
  const gaps = JSON.parse(line.dataset.gaps);
  const gap = gaps.find((each) => each.words.includes(words)) ?? (gaps.length === 1 ? gaps[0] : null);
  const mark = JSON.parse(line.dataset.marks).find(([id]) => id === unit);
  if (unit ? !mark : !gap) throw new Error(`${name} has no such place: ${gaps.map((each) => each.words).join("; ")}`);
  const point = unit ? new DOMPoint(mark[1], mark[2]) : new DOMPoint((gap.left + gap.right) / 2, gap.y);
  const { x, y } = point.matrixTransform(line.getScreenCTM());
  return [x, y];
}"""


class User:
    """Each action returns once the page has done what it set off, or asks a question."""

    def __init__(self, page: Page, downloads: Path | None = None) -> None:
        """`downloads` is the folder in which Firefox saves files, if the page is Firefox's."""
        self.page = page
        self._downloads = downloads

    def settle(self) -> None:
        """Wait until the page is no longer busy."""
        self.page.evaluate(_SETTLE)

    def open(self, address: str, **place: str) -> None:
        """Open the server's address at a place, such as step="design"."""
        self.page.goto("about:blank")
        self.page.goto(f"{address}&{urlencode(place)}")
        self.settle()

    def reload(self) -> None:
        self.page.reload()
        self.settle()

    @property
    def place(self) -> dict[str, str]:
        """What the address says: the step, the problem, the network and so on."""
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).fragment))

    def step(self, name: str) -> None:
        """Go to a step by the links along the top."""
        self.page.get_by_role("navigation").get_by_role("link", name=name).click()
        self.settle()

    def press(self, name: str) -> None:
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def follow(self, name: str) -> None:
        self.page.get_by_role("link", name=name, exact=True).first.click()
        self.settle()

    def field(self, label: str) -> Locator:
        return self.page.get_by_label(label, exact=True)

    def choose(self, label: str, option: str) -> None:
        """Choose from a list, by the option's text."""
        self.field(label).select_option(label=option)
        self.settle()

    def enter(self, label: str, text: str) -> None:
        """Type into a field, and press Enter."""
        self.field(label).fill(text)
        self.field(label).press("Enter")
        self.settle()

    def answer(self, name: str) -> None:
        """Press a button of the open dialog, and wait until that has closed."""
        dialog = self.page.get_by_role("dialog")
        dialog.get_by_role("button", name=name, exact=True).click()
        dialog.wait_for(state="detached")
        self.settle()

    def download(self, label: str) -> Path:
        """Press a button that gives a file, and save that in the working folder under its own name."""
        told: list[Download] = []
        self.page.once("download", lambda download: told.append(download))
        self.press(label)
        for _ in range(250):
            self.page.wait_for_timeout(100)
            if told:
                told[0].save_as(file := Path(told[0].suggested_filename))
                return file
            # Playwright tells of no file that a script has given to the system's Firefox, so look where that saves.
            saved = list(self._downloads.glob("*.*")) if self._downloads else []
            if len(saved) == 1 and saved[0].suffix != ".part" and saved[0].stat().st_size:
                return saved[0].replace(saved[0].name)
        raise TimeoutError(f"{label} has given no file.")

    # The grid

    def on(self, stream: str, words: str = "at its inlet", *, unit: str = "", side: str = "") -> Point:
        """Return the point on the screen of a place on a stream: the gap that has these words, or a unit's end."""
        x, y = self.page.evaluate(_ON_SCREEN, [stream, side, words, unit])
        return x, y

    def start_drag(self, start: Point, end: Point) -> None:
        """Press at one point and move to another, without letting go."""
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)

    def let_go(self) -> None:
        self.page.mouse.up()
        self.settle()

    def drag(self, start: Point, end: Point) -> None:
        self.start_drag(start, end)
        self.let_go()

    def pick(self, name: str) -> None:
        """Choose a unit by its id, or a stream as "Stream NAME", with the keyboard."""
        self.page.locator(".designer .viewport").get_by_role("button", name=name, exact=True).first.press("Enter")
        self.settle()

    @property
    def cost(self) -> int:
        """The yearly cost that heads the screen."""
        return int(self.page.locator(".figures b").first.inner_text().replace(",", ""))

    @property
    def outcome(self) -> str:
        """What the page says of the last edit, with all that is folded."""
        return self.page.locator("#outcome").text_content() or ""

    # Searching

    def start_search(self, time: str, islands: int = 1) -> None:
        """Fill in the form of the Search step, and start."""
        self.field("Time").fill(time)
        if not self.field("Islands").is_visible():
            self.page.get_by_text("More options").click()
        self.field("Islands").fill(str(islands))
        self.press("Start a search")

    def wait_for_run(self, state: str | Pattern[str] = "Finished") -> None:
        self.page.locator("#state", has_text=state).wait_for(timeout=180_000)
