"""Drives the report's editor in a browser."""

# Clicks by script are a hundred times as quick as those with the mouse.
GIVE = """([id, site]) => {
  const search = document.querySelector("input[type=search]");
  search.value = id;
  search.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  const menu = document.querySelector(".other select");
  const named = [...document.querySelectorAll(".give > button")].find((b) => b.textContent === "Give to " + site);
  if (named) return named.click();
  menu.value = [...menu.options].find((option) => option.text === site).value;
  menu.nextSibling.click();
}"""
READ = """() => ({
  sites: [...document.querySelectorAll("#edited-sites [data-site]")]
    .map((row) => [...row.querySelectorAll("[data-value]")].map((cell) => Number(cell.dataset.value))),
  figures: Object.fromEntries([...document.querySelectorAll("[data-figure]")]
    .map((row) => [row.dataset.figure, Number(row.cells[2].dataset.value)])),
  broken: [...document.querySelectorAll("#breaches > li")].map((item) => item.dataset.kind),
})"""


def downloaded(page):
    with page.expect_download() as saved:
        page.click("#download")
    return saved.value.path()
