import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { launch } from './launcher.js';
import { seededBytes } from './random.js';
import { tempFolder } from './temp.js';

describe('launch', () => {
  const env = { PATH: process.env.PATH, ODD: "a 'b'\n$c", UNSET: undefined };

  it('gives what spawnSync does, for any arguments, variables and input', () => {
    const script =
      'printf "[%s]" "$@" "$ODD" "${UNSET-none}" "$HOME"; pwd; umask; test -f /dev/stdin; echo $? >&2; cat; exit 3';
    const args = ['-c', script, 'sh', '', "it's", '"$x" `y` \\ *', 'two\nlines', 'größe'];
    for (const input of [undefined, 'text', seededBytes('input', 200_000)]) {
      const options = { cwd: tempFolder(), input, env };
      const { status, stdout, stderr } = spawnSync('sh', args, options);
      assert.deepEqual(launch('sh', args, options), { status, stdout, stderr });
    }
  });

  it('throws if the program or the folder is missing, so that neither passes for a refusal', () => {
    assert.throws(() => launch('no-such-program', [], { cwd: '.', env }));
    assert.throws(() => launch('git', ['version'], { cwd: path.join(tempFolder(), 'absent'), env }));
  });
});
