// The changed files of a commit or a comparison.
import { formatCount, pluralize } from '../../../../streams/units.js';
import type { Changes, DiffHunk, FileDiff } from '../../models/history.js';
import type { PageContext } from '../../models/page.js';
import type { Urls } from '../../urls.js';
import { blank, pager } from '../parts.js';
import { type Content, type Html, html } from '../template.js';
import { markedLines } from './diff-lines.js';

const SUBMODULE_MODE = '160000';
/** A longer list of files starts closed, so that the first diff is in sight. */
const MAX_OPEN_FILES = 12;

const OMISSIONS = {
  binary: 'This file is not text.',
  'too-large': 'This file is too large to compare.',
  missing: 'The repository lacks a version of this file.',
};

/** The commits that have the two versions of the files. */
export interface Sides {
  readonly before: string | undefined;
  readonly after: string;
}

export function changes({ files, total, offset }: Changes, sides: Sides, context: PageContext): Html {
  if (total === 0) return html`<div class="box">${blank('No file was changed.')}</div>`;
  const range = `Files ${formatCount(offset + 1)} to ${formatCount(offset + files.length)} of ${formatCount(total)}`;
  const sum = (side: 'added' | 'deleted'): number => files.reduce((lines, file) => lines + file[side], 0);
  const rows = files.map(
    (file, index) =>
      html`<li>${statusOf(file)}<a class="grow" href="#F${offset + index + 1}">${nameOf(file)}</a>${tally(file)}</li>`,
  );
  return html`<details class="box changed"${files.length <= MAX_OPEN_FILES && html` open`}>
    <summary class="bar"><strong>${files.length === total ? `${pluralize(total, 'file')} changed` : range}</strong>
    ${tally({ added: sum('added'), deleted: sum('deleted') })}</summary><ul class="rows">${rows}</ul></details>
    ${files.map((file, index) => fileSection(file, offset + index + 1, sides, context.urls))}
    ${pager(context, 'More files', range)}`;
}

function nameOf({ status, before, after }: FileDiff): Html {
  return html`${status === 'renamed' && html`<bdi>${before?.path}</bdi> → `}<bdi>${(after ?? before)?.path}</bdi>`;
}

function statusOf({ status }: FileDiff): Html {
  return html`<abbr class="status-mark ${status}" title="${status}">${status.charAt(0).toUpperCase()}</abbr>`;
}

function tally({ added, deleted }: Pick<FileDiff, 'added' | 'deleted'>): Content {
  return (
    added + deleted > 0 &&
    html`<span class="tally"><span class="added">+${formatCount(added)}</span> <span class="deleted">−${formatCount(deleted)}</span></span>`
  );
}

function fileSection(file: FileDiff, number: number, sides: Sides, urls: Urls): Html {
  const { before, after } = file;
  const [side, commit] = after ? [after, sides.after] : [before, sides.before];
  const url = side && commit && side.mode !== SUBMODULE_MODE && urls.blob(commit, side);
  const badges = [
    file.status !== 'modified' && file.status.replace('-', ' '),
    file.similarity !== null && `${file.similarity}% alike`,
    before && after && before.mode !== after.mode && `${before.mode} → ${after.mode}`,
  ];
  const note = noteOn(file);
  return html`<section class="box file" id="F${number}"><div class="bar"><h2><a href="#F${number}">${nameOf(file)}</a></h2>
    ${badges.map((badge) => badge && html`<span class="badge">${badge}</span>`)}
    <div class="actions">${tally(file)}${url && html`<a class="button" href="${url}">View file</a>`}</div></div>
    ${file.hunks.length > 0 && html`<table class="diff"><colgroup><col><col><col></colgroup>${file.hunks.map(hunkRows)}</table>`}
    ${note && html`<p class="note">${note}</p>`}</section>`;
}

function noteOn({ omitted, truncated, hunks, before, after }: FileDiff): string | undefined {
  if (omitted) return OMISSIONS[omitted];
  if (truncated) return 'The rest of this diff is too long to show.';
  if (hunks.length > 0) return undefined;
  return before && after ? 'The content is the same.' : 'This file is empty.';
}

function hunkRows({ before, after, heading, lines }: DiffHunk): Html {
  const texts = markedLines(lines);
  const rows = lines.map(({ type, beforeLine, afterLine, noNewline }, index) => {
    const end = noNewline && html`<span class="control">no line feed</span>`;
    return html`<tr class="${type}"><td>${beforeLine}</td><td>${afterLine}</td><td>${texts[index]}${end}</td></tr>`;
  });
  const range = `@@ -${before.start},${before.count} +${after.start},${after.count} @@`;
  return html`<tr class="hunk"><td colspan="3">${range} ${heading.replace(/\s+/g, ' ')}</td></tr>${rows}`;
}
