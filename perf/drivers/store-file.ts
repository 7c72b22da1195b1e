import fs from 'node:fs';
import { GitDB, IStream } from 'gitdb-ts';

const file = process.argv[2]!;
const db = await GitDB.open('.');
console.log((await db.store(new IStream('blob', fs.statSync(file).size, fs.createReadStream(file)))).hexsha);
await db.close();
