/** The programs that the tests and the benchmark drive: where each system keeps them, and how to get one that is missing. */
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { Browser, Cache, detectBrowserPlatform, install, resolveBuildId } from "@puppeteer/browsers";

/**
 * @typedef {object} Tool
 * @property {string} title
 * @property {string} variable The environment variable that names it, ahead of any search.
 * @property {string[]} [commands] Its names on PATH.
 * @property {string[]} [mac] Paths within an Applications folder.
 * @property {string[]} [windows] Paths within Program Files or the user's local application data.
 * @property {string[]} [linux] Paths that are not always on PATH.
 * @property {string[]} [debian] The packages that provide it.
 * @property {[Browser, string]} [download] A build of it that needs no root, and that build's channel or version.
 * @property {string} [npm] The package that it is. These are too large to install for those who only build.
 * @property {string} [elsewhere] How to get it without apt-get.
 */

/** @satisfies {Record<string, Tool>} */
export const tools = {
  chromium: {
    title: "Chromium",
    variable: "CHROMIUM",
    commands: ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge"],
    mac: ["Chromium", "Google Chrome", "Microsoft Edge"].map((name) => `${name}.app/Contents/MacOS/${name}`),
    windows: [
      "Chromium/Application/chrome.exe",
      "Google/Chrome/Application/chrome.exe",
      "Microsoft/Edge/Application/msedge.exe",
    ],
    linux: ["/opt/google/chrome/chrome", "/usr/lib64/chromium-browser/chromium-browser", "/snap/bin/chromium"],
    debian: ["chromium"],
    download: [Browser.CHROME, "stable"],
    elsewhere: "install Chromium, Chrome or Edge",
  },
  firefox: {
    title: "Firefox",
    variable: "FIREFOX",
    commands: ["firefox-esr", "firefox"],
    mac: ["Firefox.app/Contents/MacOS/firefox"],
    windows: ["Mozilla Firefox/firefox.exe"],
    linux: ["/opt/firefox/firefox", "/usr/lib64/firefox/firefox", "/usr/lib/firefox/firefox", "/snap/bin/firefox"],
    debian: ["firefox-esr"],
    download: [Browser.FIREFOX, "stable"],
    elsewhere: "install Firefox",
  },
  webkit: {
    title: "WebKitGTK's driver",
    variable: "WEBKIT_DRIVER",
    commands: ["WebKitWebDriver"],
    debian: ["webkit2gtk-driver"],
    elsewhere: "install WebKitGTK with its WebKitWebDriver, on Linux",
  },
  xvfb: { title: "Xvfb", variable: "XVFB", commands: ["Xvfb"], debian: ["xvfb"], elsewhere: "install Xvfb, on Linux" },
  pandoc: {
    title: "pandoc",
    variable: "PANDOC",
    commands: ["pandoc"],
    windows: ["Pandoc/pandoc.exe"],
    debian: ["pandoc"],
    elsewhere: "see https://pandoc.org/installing.html",
  },
  jupyter: {
    title: "Jupyter's nbconvert",
    variable: "NBCONVERT",
    commands: ["jupyter-nbconvert"],
    debian: ["jupyter-nbconvert", "python3-ipykernel"],
    elsewhere: "run `pip install nbconvert ipykernel`",
  },
  xppaut: {
    title: "XPPAUT",
    variable: "XPPAUT",
    commands: ["xppaut"],
    debian: ["xppaut"],
    elsewhere: "install XPPAUT",
  },
  myst: { title: "MyST's parser", variable: "MYST_PARSER", npm: "myst-parser@1.7.3" },
  npm10: { title: "npm 10", variable: "NPM_10", npm: "npm@10.9.4" },
  npm12: { title: "npm 12", variable: "NPM_12", npm: "npm@12.2.3" },
};

/** @typedef {keyof typeof tools} ToolName */
/** @typedef {{ platform: string, env: Record<string, string | undefined> }} System */

/** @param {System} system */
const storeOf = ({ env }) => resolve(env.CARGO_TARGET_DIR ?? "target", "tools");

/** @param {Tool} tool @param {System} system @returns {string[]} */
function placesOf({ commands = [], mac = [], windows = [], linux = [], download, npm }, system) {
  const { platform, env } = system;
  const store = storeOf(system);
  if (npm) return [join(store, npm, "node_modules", npm.split("@")[0])];
  /** @param {(string | undefined)[]} folders @param {string[]} files */
  const within = (folders, files) => files.flatMap((file) => folders.flatMap((at) => (at ? join(at, file) : [])));
  const programs = commands.map((command) => (platform === "win32" ? `${command}.exe` : command));
  const usual = {
    darwin: within(["/Applications", join(env.HOME ?? homedir(), "Applications")], mac),
    win32: within([env.ProgramFiles, env["ProgramFiles(x86)"], env.LOCALAPPDATA], windows),
  };
  const fetched = existsSync(store) ? new Cache(store).getInstalledBrowsers() : [];
  return [
    ...within((env.PATH ?? "").split(delimiter), programs),
    ...(usual[/** @type {keyof typeof usual} */ (platform)] ?? linux),
    ...fetched.filter(({ browser }) => browser === download?.[0]).map(({ executablePath }) => executablePath),
  ];
}

/** @param {ToolName} name @param {System} system @returns {string | undefined} */
export function findTool(name, system = process) {
  const named = system.env[tools[name].variable];
  if (!named) return placesOf(tools[name], system).find((place) => existsSync(place));
  // A bare command is looked for on PATH. A wrong name is not made up for by another program.
  return [named, ...placesOf({ title: "", variable: "", commands: [named] }, system)].find((at) => existsSync(at));
}

/** @param {string} program @param {string[]} words */
function succeeds(program, ...words) {
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === "win32";
  const quoted = shell ? words.map((word) => `"${word}"`) : words;
  return spawnSync(program, quoted, { stdio: "inherit", env, shell }).status === 0;
}

const hasApt = () => existsSync("/usr/bin/apt-get");

/** @param {ToolName} name */
export function howToGet(name) {
  /** @type {Tool} */
  const { debian, elsewhere, variable, npm } = tools[name];
  if (process.env[variable]) return `${variable} names ${process.env[variable]}, which is not there`;
  if (npm) return `run the tests again when npm can fetch ${npm}`;
  const way = debian && hasApt() ? `run \`sudo apt-get install ${debian.join(" ")}\`` : elsewhere;
  return `${way}, or set ${variable} to its path`;
}

/** Installs one tool under target/tools, which needs no root. @param {Tool} tool */
async function fetchTool({ title, download, npm }) {
  const store = storeOf(process);
  if (npm) {
    console.error(`Installing ${npm} into ${store}`);
    succeeds(
      "npm",
      "install",
      "--prefix",
      join(store, npm),
      "--ignore-scripts",
      "--no-audit",
      "--no-fund",
      "--loglevel=error",
      npm,
    );
  }
  const platform = detectBrowserPlatform();
  if (!download || !platform) return;
  const [browser, channel] = download;
  console.error(`Downloading ${title} into ${store}`);
  await install({ browser, platform, cacheDir: store, buildId: await resolveBuildId(browser, platform, channel) });
}

/** Gets what it can of these tools, and gives the names of those still missing. @param {ToolName[]} names */
export async function setUp(names) {
  const missing = () => names.filter((name) => !findTool(name));
  /** @returns {Tool[]} */
  const wanted = () =>
    missing()
      .map((name) => tools[name])
      .filter(({ variable }) => !process.env[variable]);
  const packages = wanted().flatMap(({ debian }) => debian ?? []);
  if (packages.length > 0 && hasApt() && process.getuid?.() === 0) {
    console.error(`Installing Debian's ${packages.join(" ")}`);
    succeeds("apt-get", "update", "-qq");
    succeeds("apt-get", "install", "-qq", "--yes", "--no-install-recommends", ...packages);
  }
  for (const tool of wanted()) {
    await fetchTool(tool).catch((error) => console.error(`${tool.title} could not be fetched: ${error.message}`));
  }
  return missing();
}
