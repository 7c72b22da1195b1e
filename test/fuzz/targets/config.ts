import fs from 'node:fs';
import path from 'node:path';
import { GitConfig } from '../../../lib/gitdir/config/config.js';
import { openRepository } from '../../../lib/index.js';
import { orRefusal, REFUSED } from '../frame.js';
import { mutate } from '../mutate.js';
import { copyOfHistory, FORMATS, replaceFile } from '../samples.js';

const words = ['[', ']', '"', '\\', '\\\n', '\r\n', '=', ';', '#', '\ufeff', '[extensions]\n', '[core]\n', '0x', 'g'];
const MORE = `[core] sharedRepository = 0660 ; a comment
\tcompression = 1\r
\tlogAllRefUpdates
\tworktree = ../tree
[remote "a \\"b\\""]
\turl = "one\\ttwo" \\
three
[user]
\tname = é
`;

export const samples = () =>
  FORMATS.map(copyOfHistory).map(({ folder }) => {
    const file = path.join(folder, 'config');
    return { folder, file, bytes: Buffer.concat([fs.readFileSync(file), Buffer.from(MORE)]) };
  });

export async function run({ folder, file, bytes }, random) {
  replaceFile(file, mutate(bytes, random, { words }));
  const config = await orRefusal(() => GitConfig.read(file));
  if (config === REFUSED) return;
  for (const { key } of config.entries) {
    await orRefusal(() => config[random.pick(['getString', 'getInteger', 'getBoolean'])](key));
  }
  const repository = await orRefusal(() => openRepository(folder));
  if (repository !== REFUSED)
    await orRefusal(() => repository.resolve('HEAD^{tree}')).finally(() => repository.close());
}
