import os from 'node:os';
import { removeTempFolders } from './temp.js';

// The library reads the user's and the system's git config, as git does.
process.env.GIT_CONFIG_GLOBAL = os.devNull;
process.env.GIT_CONFIG_NOSYSTEM = '1';

// Not after each file: in a parallel run, one process goes on to other files with the samples that it has made.
process.on('exit', removeTempFolders);
