import { removeTempFolders } from './temp.js';

export const mochaHooks = { afterAll: removeTempFolders };
