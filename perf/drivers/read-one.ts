import { writeSync } from 'node:fs';
import { GitDB } from '../../lib/index.js';

const db = await GitDB.open('.');
writeSync(1, (await db.read(process.argv[2]!)).data);
await db.close();
