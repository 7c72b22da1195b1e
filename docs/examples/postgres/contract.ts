import { test } from 'node:test';
import { storeContract } from 'gitdb-ts/store/contract';
import { connectPostgres } from './store.ts';

const checks = storeContract((name) => connectPostgres(`${process.env.DATABASE_URL}?repo=${name}`));
for (const { name, run } of checks) test(name, run);
