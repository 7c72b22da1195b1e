import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';

const PROGRAM = `
  import { interruptibly } from '${new URL('../../lib/cli/io/interrupt.ts', import.meta.url)}';
  import { promptOnTerminal } from '${new URL('../../lib/cli/remote/prompt.ts', import.meta.url)}';
  console.log(await interruptibly((signal) => promptOnTerminal('Password: ', true, signal)));`;

const type = (input) =>
  spawnSync(process.execPath, ['--import=tsx', '--input-type=module', '-e', PROGRAM], { input, encoding: 'utf8' });

describe('the prompt for a password', () => {
  it('does not echo it', () => {
    const { stdout, stderr } = type('s3cret\r');
    assert.equal(stdout, 's3cret\n');
    assert.doesNotMatch(stderr, /s3cret/);
  });

  it('ends the command by SIGINT at Ctrl-C', () => {
    const { stdout, signal } = type('s3\x03');
    assert.deepEqual([stdout, signal], ['', 'SIGINT']);
  });
});
