import fs from 'node:fs';
import { compileDeclarations, describeApi } from './describe-api.js';

fs.writeFileSync(new URL('public-api.txt', import.meta.url), await describeApi(compileDeclarations()));
