import { describeStore } from '../support/store-contract.js';
import { stores } from '../support/store-factories.js';

for (const [name, [open, traits]] of Object.entries(stores)) describeStore(name, open, traits);
