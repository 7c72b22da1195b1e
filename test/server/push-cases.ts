// Pushes to one small repository. `accepts` lists the commands, by position, that go through: none if it is left out.
// Git must agree, but where `stricter` says why we refuse more.
import { idOf } from '../support/pack-builder.js';
import { commitOf, treeOf } from './push-suite.js';
import { ZERO } from './support.js';

const object = (type, data) => ({ type, data: Buffer.from(data), id: idOf(type, Buffer.from(data)) });
const blob = object('blob', 'text');
const tree = object('tree', treeOf(['100644 a', blob.id]));
const [root, tip] = [commitOf(tree.id), commitOf(tree.id, idOf('commit', Buffer.from(commitOf(tree.id))))].map((text) =>
  object('commit', text),
);
const next = object('commit', commitOf(tree.id, tip.id));
const other = object('commit', `${commitOf(tree.id, root.id)}other`);
const ABSENT = '1'.repeat(40);

/** What the repository has before each push. */
export const SAMPLE = {
  objects: [blob, tree, root, tip],
  refs: ['heads/main', 'heads/side', 'heads/in/folder', 'tags/v1', 'pull/1/head', 'pull/2/head', 'stash'].map(
    (name) => ({ name: `refs/${name}`, hexsha: tip.id }),
  ),
  symbolic: [
    { name: 'refs/heads/alias', target: 'refs/heads/side' },
    { name: 'refs/heads/alias2', target: 'refs/heads/side' },
    { name: 'refs/heads/to-tag', target: 'refs/tags/v1' },
    { name: 'refs/heads/dangling', target: 'refs/heads/unborn' },
  ],
};

const full = (name) => (name.startsWith('/') ? name.slice(1) : `refs/${name}`);
const create = (name, to = next) => `${ZERO} ${to.id} ${full(name)}`;
const move = (name, to = next) => `${tip.id} ${to.id} ${full(name)}`;
const remove = (name) => `${tip.id} ${ZERO} ${full(name)}`;
const push = (commands, details) => ({ commands: [commands].flat(), objects: [next], ...details });
const OK = { accepts: [0] };
const BOTH = { accepts: [0, 1] };
const ATOMIC = { capabilities: 'atomic' };
const FSCK = '[receive] fsckObjects = true\n';
const WORK_TREE = '[core] bare = false\n';

const bringing = (objects, details) => push(create('tags/new', objects[0]), { objects, ...details });
const withEntry = (head, content, details) => {
  const file = object('blob', content);
  return bringing([object('tree', treeOf([head, file.id])), file], details);
};
const gitmodules = (text, details) => withEntry('100644 .gitmodules', text, { config: FSCK, ...details });
const withUrl = (url, details) => gitmodules(`[submodule "a"]\npath = a\nurl = "${url}"\n`, details);
const noEmail = object('commit', commitOf(tree.id).replace(' <a@b>', ''));
const oldTag = object('tag', `object ${tip.id}\ntype commit\ntag old\n\nm\n`);
const each = (values, make) => Object.fromEntries(values.map(make));

/** These need nothing of a folder, so every store takes them. `gitConfig` is for git alone. */
export const COMMON_CASES = {
  'a new branch': push(create('heads/new'), OK),
  'a forced move': push(move('heads/main', other), { objects: [other], ...OK }),
  ...each(
    ['/HEAD', 'one', 'heads/a..b', 'heads/a.lock', 'heads/.a', 'heads/a b', 'heads/a/', 'heads/a@{1}'],
    (name) => [`the name ${name}`, push(create(name))],
  ),
  'a move of refs/stash': push(move('stash')),
  'a deletion of refs/stash': push(remove('stash'), { stricter: 'only a newer git allows it' }),
  'a deletion of the current branch': push(remove('heads/main')),
  'a stale old value': push(`${root.id} ${next.id} refs/heads/main`),
  'a creation of what exists': push(create('heads/main')),
  'a move of what does not exist': push(move('heads/new')),
  'a tree on a branch': push(create('heads/new', tree)),
  'a tag on a branch': push(create('heads/new', oldTag), { objects: [oldTag] }),
  'a blob under a tag': push(create('tags/new', blob), OK),
  'a name below a ref': push(create('heads/side/sub')),
  'a name above a ref': push(create('heads/in')),
  'a name below a dangling symbolic ref': push(create('heads/dangling/sub')),
  'a name that a deletion frees': push([remove('heads/in/folder'), create('heads/in')], BOTH),
  'a name that an atomic deletion frees': push([remove('heads/in/folder'), create('heads/in')], ATOMIC),
  'a name below one that an atomic deletion frees': push([remove('tags/v1'), create('tags/v1/a')], ATOMIC),
  'two atomic names in conflict': push([create('heads/x'), create('heads/x/y')], ATOMIC),
  'one good and one bad': push([create('heads/new'), create('heads/main')], OK),
  'one good and one bad, atomically': push([create('heads/new'), create('heads/main')], ATOMIC),
  'one bad, and one that needs nothing sent': push([create('heads/new', root), create('heads/main')], {
    ...OK,
    storesNothing: true,
  }),
  'one ref twice': push([create('heads/new'), create('heads/new')], ATOMIC),
  'a symbolic ref': push(move('heads/alias'), OK),
  'a dangling symbolic ref': push(create('heads/dangling'), OK),
  'a symbolic ref with its target': push([move('heads/alias'), move('heads/side')], BOTH),
  'a symbolic ref against its target': push([move('heads/side'), move('heads/alias', root)]),
  'two symbolic refs to one target': push([move('heads/alias'), move('heads/alias2')], ATOMIC),
  'a missing tip': push(create('heads/new'), { objects: [] }),
  'a missing parent': bringing([object('commit', commitOf(tree.id, ABSENT))]),
  'a missing blob': bringing([object('tree', treeOf(['100644 a', ABSENT]))]),
  'a missing submodule': bringing([object('tree', treeOf(['160000 a', ABSENT]))], OK),
  'a tag that lies about its type': bringing([object('tag', String(oldTag.data).replace('commit', 'tree'))]),
  'a tag with no tagger': bringing([oldTag], OK),
  'a zero-padded mode': withEntry('0100644 a', 'a', OK),
  'a shallow end that is here': push(create('heads/new'), { shallow: tip.id, ...OK }),
  'a shallow end that is new': push(create('heads/new'), { shallow: next.id }),
  'a commit with no email': bringing([noEmail], { gitConfig: FSCK, reason: /missingEmail.*--no-fsck/ }),
  'a submodule URL that is a flag': withUrl('-x', { config: undefined, gitConfig: FSCK, reason: /gitmodulesUrl/ }),
};

const hide = (...values) => ({ config: values.map((value) => `[transfer] hideRefs = ${value}\n`).join('') });
const receive = (line, details) => ({ config: `[receive] ${line}\n`, ...details });
const current = (line, details) => ({ config: `${WORK_TREE}[receive] ${line}\n`, ...details });
const NO_WAIT = '[core] filesRefLockTimeout = 0\npackedRefsTimeout = 0\n';
const locked = (file, details) => ({ files: { [`${file}.lock`]: '' }, config: NO_WAIT, ...details });
const DECLINE = '#!/bin/sh\nexit 1\n';
const detachedBy = (file, text) => ({ config: WORK_TREE, files: { HEAD: `${tip.id}\n`, [file]: text } });

/** These need a config or files of git's. */
export const FOLDER_CASES = {
  'a hidden ref': push(move('pull/1/head'), { ...hide('refs/pull/'), reason: /deny updating a hidden ref/ }),
  'a hidden deletion': push(remove('pull/1/head'), receive('hideRefs = ^refs/pull')),
  'a ref that is shown again': push([move('pull/2/head'), move('pull/1/head')], {
    ...hide('refs/pull', '!refs/pull/2'),
    ...OK,
  }),
  'a name that only begins like a hidden one': push(create('pulled/a'), { ...hide('refs/pull'), ...OK }),
  'a ref that is hidden from fetches': push(move('pull/1/head'), { config: '[uploadpack] hideRefs = refs\n', ...OK }),
  'a symbolic ref to a hidden one': push(move('heads/alias'), {
    ...hide('refs/heads/side'),
    stricter: 'it would move',
  }),
  denyDeletes: push([remove('pull/1/head'), remove('heads/side'), remove('heads/to-tag')], receive('denyDeletes', OK)),
  denyNonFastForwards: push([move('tags/v1', root), move('heads/side', root)], receive('denyNonFastForwards', OK)),
  'denyDeleteCurrent = warn': push(remove('heads/main'), receive('denyDeleteCurrent = warn', OK)),
  'denyDeleteCurrent = false': push(remove('heads/main'), receive('denyDeleteCurrent = false', OK)),
  'a checked-out branch': push(move('heads/main'), { config: WORK_TREE }),
  'denyCurrentBranch = Ignore': push(move('heads/main'), current('denyCurrentBranch = Ignore', OK)),
  'denyCurrentBranch = warn': push(move('heads/main'), current('denyCurrentBranch = warn', OK)),
  'a deletion under denyCurrentBranch = ignore': push(remove('heads/main'), current('denyCurrentBranch = ignore')),
  'denyCurrentBranch = updateInstead': push(
    move('heads/main'),
    current('denyCurrentBranch = updateInstead', { stricter: 'we check nothing out', reason: /updateInstead/ }),
  ),
  'a branch that is being rebased': push(move('heads/side'), detachedBy('rebase-merge/head-name', 'refs/heads/side\n')),
  'a branch that is being bisected': push(move('heads/side'), {
    config: WORK_TREE,
    files: { HEAD: `${tip.id}\n`, BISECT_START: 'side\n', BISECT_LOG: '' },
  }),
  'a pack over maxInputSize': push(create('heads/new'), receive('maxInputSize = 60', { reason: /maxInputSize/ })),
  'a pack under maxInputSize': push(create('heads/new'), receive('maxInputSize = 1k', OK)),
  procReceiveRefs: push(create('for/main'), receive('procReceiveRefs = refs/for/', { reason: /procReceiveRefs/ })),
  'procReceiveRefs for other actions': push(create('for/main'), receive('procReceiveRefs = md:refs/for', OK)),
  'procReceiveRefs for all others': push(create('for/main'), receive('procReceiveRefs = a!:refs/heads')),
  'a new shallow end under shallowUpdate': push(create('heads/new'), {
    ...receive('shallowUpdate', OK),
    shallow: next.id,
  }),
  'a setting with a bad value': push(create('heads/new'), receive('denyDeletes = perhaps')),
  'an included setting': push(remove('heads/side'), {
    config: '[include] path = policy\n',
    files: { policy: '[receive] denyDeletes\n' },
  }),

  ...each(['pre-receive', 'update', 'reference-transaction'], (name) => [
    `the hook ${name}`,
    push(create('heads/new'), { files: { [`hooks/${name}`]: DECLINE }, reason: new RegExp(`${name}.*--ignore-hooks`) }),
  ]),
  'a hook in core.hooksPath': push(create('heads/new'), {
    config: '[core] hooksPath = guards\n',
    files: { 'guards/update': DECLINE },
    reason: /core.hooksPath/,
  }),
  'a hook that core.hooksPath passes by': push(create('heads/new'), {
    config: '[core] hooksPath = none\n',
    files: { 'hooks/update': DECLINE },
    ...OK,
  }),
  'hooks that guard nothing': push(create('heads/new'), {
    files: { 'hooks/post-update': DECLINE, 'hooks/update.sample': DECLINE, 'hooks/update': 'not executable' },
    config: '[hook "a"] event = update\ncommand = false\nenabled = false\n[hook "b"] event = update\nevent =\n',
    ...OK,
  }),
  'a hook in the config': push(create('heads/new'), {
    config: '[hook "guard"] event = pre-receive\ncommand = false\n',
    stricter: 'an older git has no such hooks',
    reason: /hook.guard.event/,
  }),

  'a locked ref': push(move('heads/side'), locked('refs/heads/side', { reason: /locked/ })),
  'a locked new ref': push(create('heads/new'), locked('refs/heads/new')),
  'a locked HEAD': push(move('heads/main'), locked('HEAD', { stricter: 'a newer git reports no failure' })),
  'a locked ref, atomically': push([create('heads/new'), move('heads/side')], locked('refs/heads/side', ATOMIC)),
  'a locked packed-refs': push([create('heads/new'), remove('heads/side')], locked('packed-refs', ATOMIC)),
  'a name that a locked deletion would free': push([remove('tags/v1'), create('tags/v1/a')], locked('refs/tags/v1')),
  'a damaged ref': push(create('heads/bad'), { files: { 'refs/heads/bad': 'rubbish' } }),
  'a name above a damaged ref': push(create('heads/up'), { files: { 'refs/heads/up/bad': 'rubbish' } }),

  'a zero-padded mode under transfer.fsckObjects': withEntry('0100644 a', 'a', { config: '[transfer] fsckObjects\n' }),
  'a NUL in a message': bringing([object('commit', `${commitOf(tree.id)}\0`)], { config: FSCK }),
  'fsckObjects = false': bringing([noEmail], { config: '[transfer] fsckObjects\n[receive] fsckObjects = no\n', ...OK }),
  'a fault that is let pass': bringing([noEmail], { config: `${FSCK}[receive "fsck"] missingEmail = warn\n`, ...OK }),
  'a remark that is made an error': bringing([oldTag], {
    config: `${FSCK}[receive "fsck"] missingTaggerEntry = error\n`,
  }),
  'an object on the skipList': bringing([noEmail], {
    config: `${FSCK}[receive "fsck"] skipList = skipped\n`,
    files: { skipped: `# old\n${noEmail.id} # imported\n` },
    ...OK,
  }),
  'a stray object with a broken link': bringing([next, object('commit', commitOf(ABSENT))], { config: FSCK }),
  'a long line of attributes': withEntry('100644 .gitattributes', 'a'.repeat(2048), { config: FSCK }),
  'a line of attributes that just fits': withEntry('100644 .gitattributes', 'a'.repeat(2047), { config: FSCK, ...OK }),
  'a .gitmodules that is a folder': bringing([object('tree', treeOf(['40000 .gitmodules', tree.id]))], {
    config: FSCK,
  }),
  'a .gitmodules by its short name': withEntry('100644 GITMOD~1', '[submodule "a"] path = -a', { config: FSCK }),
  'a submodule named ..': gitmodules('[submodule "a\\\\.."] path = a'),
  'a submodule with a command': gitmodules('[submodule "a"] update = !true'),
  'a .gitmodules that does not parse': gitmodules('[submodule "a"] path = a\n[', OK),
  'a fault before what does not parse': gitmodules('[submodule "a"] path = -a\n['),
  ...each(['./a%0ab', '..//a', '../:a', 'https:///a', 'http::a', 'https://example.com/%0a'], (url) => [
    `the URL ${url}`,
    withUrl(url),
  ]),
  ...each(['https://example.com:x/', 'https://example.com/../a', 'https://example.com/%zz'], (url) => [
    `the URL ${url}`,
    withUrl(url, { stricter: 'an older git checks less' }),
  ]),
  ...each(['../a.git', 'git@example.com:a', 'https://u:p@example.com:8443/a/../b', 'http://[::1]/a'], (url) => [
    `the URL ${url}`,
    withUrl(url, OK),
  ]),
};

export const REFTABLE_CASES = {
  'a locked stack': push(create('heads/new'), {
    files: { 'reftable/tables.list.lock': '' },
    config: '[reftable] lockTimeout = 0\n',
    stricter: "git's copy keeps its refs in files",
    reason: /locked/,
  }),
};
