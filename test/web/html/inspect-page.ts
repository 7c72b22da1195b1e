// What is wrong with the page that Chromium is showing.
import { createRequire } from 'node:module';

/** `faultsOf` needs this as an init script of the page. */
export const AXE = { path: createRequire(import.meta.url).resolve('axe-core/axe.min.js') };

/** Runs in the browser. It is a string, since the test runner's compiler adds calls of its own to functions. */
const FIND_FAULTS = String.raw`(() => {
  const faults = [];
  for (const element of document.querySelectorAll('*')) {
    for (const { name, value } of element.attributes) {
      const isUrl = /^(href|src|action)$/.test(name);
      if (/^(on|style$|data-injected$)/.test(name) || (isUrl && !/^(#|\/[^/]|\/$|https?:|mailto:)/.test(value))) {
        faults.push('injected: ' + element.localName + ' ' + name);
      }
    }
  }
  if (document.querySelector('style, script:not([src])')) faults.push('inline script or style');
  if (!document.querySelector('body > main + footer')) faults.push('the frame is broken');
  if (/[\u202a-\u202e\u2066-\u2069\x00-\x08\x0b-\x1f]/.test(document.documentElement.textContent)) faults.push('an unseen control');
  if (document.documentElement.scrollWidth > innerWidth) faults.push('wider than the window');
  return faults;
})()`;

/** The rows of a long list are all alike, and axe-core would take seconds over them. */
const SHORTEN_LISTS = `for (const row of document.querySelectorAll(':is(tbody, .rows, .lines, .blame, main) > :nth-child(n + 16):not(.pager)')) row.remove()`;

const RUN_AXE = `axe.run({ resultTypes: ['violations'], preload: false }).then(({ violations }) => violations)`;

/** Finds injected markup, controls that are obeyed, sideways scrolling, and what axe-core calls serious or critical. */
export async function faultsOf(page) {
  const faults = await page.evaluate(FIND_FAULTS);
  await page.evaluate(SHORTEN_LISTS);
  const violations = await page.evaluate(RUN_AXE);
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  return [
    ...faults,
    ...serious.map(({ id, nodes }) => `axe: ${id} at ${nodes[0].html.slice(0, 200)}: ${nodes[0].failureSummary}`),
  ];
}

/** A PNG and a WebM, which Chromium makes itself. */
export async function makeMedia(page) {
  const picture = await page.screenshot({ clip: { x: 0, y: 0, width: 48, height: 32 } });
  const film = await page.evaluate(`new Promise((resolve) => {
    const canvas = document.createElement('canvas');
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/webm' });
    const parts = [];
    const timer = setInterval(() => canvas.getContext('2d').fillRect(Math.random() * 250, 50, 50, 50), 20);
    recorder.ondataavailable = ({ data }) => parts.push(data) && new Blob(parts).size > 1000 && recorder.stop();
    recorder.onstop = async () => (clearInterval(timer), resolve([...new Uint8Array(await new Blob(parts).arrayBuffer())]));
    recorder.start(100);
  })`);
  return { picture, film: Buffer.from(film) };
}
