// Starts the machine's Chromium for the checks that need a real browser.
import fs from 'node:fs';
import path from 'node:path';
import { chromium, type Browser, type BrowserContext, type BrowserContextOptions, type Page } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** Without these, Chromium calls its maker's hosts at every start. */
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** The program named by `CHROMIUM`, or else the first on the PATH. */
export function findChromium(): string {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const candidates = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const found = process.env.CHROMIUM ?? candidates.find((file) => fs.existsSync(file));
  if (!found) throw new Error('Chromium is not on the PATH: install it, or set CHROMIUM to its path');
  return found;
}

/** A headless browser with a new, empty profile. The caller closes it. */
export function launchChromium(flags: string[] = []): Promise<Browser> {
  return chromium.launch({ executablePath: findChromium(), args: [...FLAGS, ...flags] });
}

/** Like a user's ordinary window, it keeps a page's storage on disk. A new context keeps it in memory. */
export function launchWithProfile(): Promise<BrowserContext> {
  return chromium.launchPersistentContext('', { executablePath: findChromium(), args: FLAGS });
}

export interface WatchedPage {
  page: Page;
  /** Console errors, uncaught exceptions, dialogs and requests to other machines, as they happen. */
  errors: string[];
}

/** A page in a context of its own, which closes with the page. */
export async function openPage(browser: Browser, options: BrowserContextOptions = {}): Promise<WatchedPage> {
  const page = await browser.newPage(options);
  const errors: string[] = [];
  page.on('console', (message) => {
    if (message.type() === 'error') errors.push(`console: ${message.text()} (${message.location().url})`);
  });
  page.on('pageerror', (error) => errors.push(`uncaught: ${error.stack ?? error.message}`));
  page.on('dialog', (dialog) => {
    errors.push(`dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on('request', (request) => {
    const { protocol, hostname } = new URL(request.url());
    const isLocal = hostname === '127.0.0.1' || hostname === 'localhost';
    if (protocol.startsWith('http') && !isLocal) errors.push(`request to another machine: ${request.url()}`);
  });
  return { page, errors };
}
