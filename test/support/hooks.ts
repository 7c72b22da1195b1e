import os from 'node:os';
import { removeTempFolders } from './temp.js';

// The library reads the user's and the system's git config, as git does.
process.env.GIT_CONFIG_GLOBAL = os.devNull;
process.env.GIT_CONFIG_NOSYSTEM = '1';

export const mochaHooks = { afterAll: removeTempFolders };
