import { registerStoreScheme } from 'gitdb-ts/store';
import { connectPostgres } from './store.ts';

registerStoreScheme('postgres', connectPostgres);
