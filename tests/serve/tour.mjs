// Uses the site in Chromium, with scripts off for the walk, and prints what it saw.
// Arguments: the folder that holds node_modules, Chromium, the origin, then more paths to check.
import { createRequire } from "node:module";

const [tools, executablePath, origin, ...paths] = process.argv.slice(2);
const require = createRequire(`${tools}/`);
const browser = await require("playwright-core").chromium.launch({ executablePath });
const seen = { steps: {}, faults: [], elsewhere: [], complaints: [], checked: 0 };

async function open(options) {
  const context = await browser.newContext(options);
  await context.route((url) => url.origin !== origin, (route) => {
    seen.elsewhere.push(route.request().url());
    return route.abort();
  });
  return context.newPage();
}

const page = await open({ javaScriptEnabled: false });
async function step(name, action) {
  await Promise.all([page.waitForEvent("load"), action()]);
  const path = page.url().slice(origin.length);
  const cards = await page.locator(".cards a").allInnerTexts();
  seen.steps[name] = { path, heading: await page.locator("h1").innerText(), cards };
  paths.push(path);
}
const link = (name, within = page) => within.getByRole("link", { name, exact: true }).first();

await step("home", () => page.goto(origin));
await step("search", async () => {
  // The skip link, the site's name, then the search box.
  for (let presses = 0; presses < 3; presses++) await page.keyboard.press("Tab");
  await page.keyboard.type("whaling");
  await page.keyboard.press("Enter");
});
await page.getByRole("searchbox").fill("a later query");
await Promise.all([page.waitForEvent("load"), page.keyboard.press("Enter")]);
await page.goBack();
seen.boxAfterBack = await page.getByRole("searchbox").inputValue();
await step("facet", () => link("Harpoons", page.getByRole("navigation")).click());
await step("object", () => page.locator(".cards a").first().click());
await step("maker", () => link("Ada Madeup").click());
await step("all", () => page.getByRole("link", { name: /See all/ }).click());
await step("next", () => link("Next").click());

const looks = [
  { viewport: { width: 1280, height: 900 }, colorScheme: "light" },
  { viewport: { width: 320, height: 700 }, colorScheme: "dark" },
];
for (const look of looks) {
  const view = await open(look);
  view.on("console", (message) => /Content.Security.Policy/.test(message.text()) && seen.complaints.push(message.text()));
  for (const path of paths) {
    await view.goto(origin + path);
    await view.evaluate(require("axe-core").source);
    const faults = await view.evaluate(async () => [
      ...(await axe.run({ preload: false })).violations
        .filter((fault) => ["serious", "critical"].includes(fault.impact))
        .map((fault) => `${fault.id}: ${fault.nodes[0].html}`),
      ...(document.documentElement.scrollWidth > innerWidth ? ["scrolls sideways"] : []),
      ...[...document.images].filter((image) => image.complete && !image.naturalWidth).map((image) => image.src),
    ]);
    seen.faults.push(...faults.map((fault) => `${path} ${look.colorScheme} ${fault}`));
    seen.checked += 1;
  }
}
await browser.close();
console.log(JSON.stringify(seen));
