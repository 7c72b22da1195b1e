// The command line that rev-list, log, show and diff share: options and revisions in any order, and then paths.
import fs from 'node:fs';
import path from 'node:path';
import { Pathspec } from '../../diff/tree/pathspec.js';
import { BadName } from '../../object/errors.js';
import type { Repository } from '../../repo/repository.js';
import type { Flags, GivenOption, Options } from '../arguments.js';
import { expandRange, type Tip } from '../ranges.js';
import { isUnresolvedName, resolve } from '../resolve.js';

const REF_PREFIXES = new Map(
  Object.entries({ all: 'refs/', branches: 'refs/heads/', tags: 'refs/tags/', remotes: 'refs/remotes/' }),
);

export const REVISION_SYNTAX = { keepsSeparator: true, numberOption: 'max-count' } as const;

export interface RevisionArguments<O extends Options> {
  readonly flags: Flags<O>;
  readonly given: readonly GivenOption[];
  readonly operands: readonly string[];
}

export interface Revisions {
  /** `undefined` if the command line names no revision. `--all` counts as one even where there are no refs. */
  readonly tips: readonly Tip[] | undefined;
  readonly pathspec: Pathspec;
}

/** All values of an option that may be repeated. */
export function valuesOf(given: readonly GivenOption[], option: string): string[] {
  return given.filter(({ name }) => name === option).map(({ value }) => String(value));
}

/** @param expand Turns one operand into tips. */
export async function resolveRevisions(
  repo: Repository,
  args: RevisionArguments<Options>,
  expand = tipsOf,
): Promise<Revisions> {
  const { given } = args;
  const separator = args.operands.indexOf('--');
  const operands = separator < 0 ? args.operands : args.operands.slice(0, separator);
  let paths = separator < 0 ? undefined : args.operands.slice(separator + 1);
  let tips: Tip[] | undefined;
  let isNegated = false;
  const add = (found: readonly Tip[]): void => {
    tips ??= [];
    for (const tip of found) tips.push({ ...tip, isExcluded: tip.isExcluded !== isNegated });
  };
  for (let at = 0, end = operands.length; at <= operands.length; at++) {
    for (const { name } of given.filter(({ operandsBefore }) => operandsBefore === at)) {
      if (name === 'not') isNegated = !isNegated;
      else if (REF_PREFIXES.has(name)) add(await refTips(repo, REF_PREFIXES.get(name)!));
    }
    if (at >= end) continue;
    try {
      add(await expand(repo, operands[at]!));
    } catch (error) {
      const rest = operands.slice(at);
      if (paths || !isUnresolvedName(error) || !rest.every((text) => isPattern(text) || isInWorkTree(repo, text)))
        throw error;
      [paths, end] = [rest, at];
    }
    if (!paths && isInWorkTree(repo, operands[at]!)) {
      throw new BadName(operands[at]!, "it is both a revision and a file; put '--' between revisions and paths");
    }
  }
  return { tips, pathspec: Pathspec.parse(paths, repo.layout) };
}

export async function tipsOf(repo: Repository, text: string): Promise<Tip[]> {
  const range = await expandRange(repo, text, false).catch((error: unknown) => {
    // The dots may be part of a path, as in `HEAD:../file`.
    if (!isUnresolvedName(error) || !text.includes(':')) throw error;
  });
  // `rev-parse` prints the ends of a range in the reverse of the order that breaks a walk's ties.
  if (range) return text.endsWith('^@') ? range : range.reverse();
  const name = text.replace(/^\^/, '');
  return [{ hexsha: (await resolve(repo, name, { prefer: 'commit' })).hexsha, isExcluded: name !== text, name }];
}

async function refTips({ refs }: Repository, prefix: string): Promise<Tip[]> {
  const tips: Tip[] = [];
  for await (const { hexsha, name } of refs.list(prefix)) tips.push({ hexsha, name, isExcluded: false });
  const head = prefix === 'refs/' && (await refs.read('HEAD'));
  return head ? [...tips, { hexsha: head.hexsha, name: 'HEAD', isExcluded: false }] : tips;
}

function isPattern(text: string): boolean {
  return /[*?[]|^:[(!^]/.test(text);
}

function isInWorkTree({ layout }: Repository, text: string): boolean {
  if (layout?.workTree === undefined || text === '') return false;
  const file = text.startsWith(':/') ? `./${text.slice(2)}` : path.isAbsolute(text) ? text : layout.prefix + text;
  try {
    return fs.lstatSync(path.resolve(layout.workTree, file), { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}
