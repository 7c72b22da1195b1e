import { describeStore } from '../support/contract/store.js';
import { QUICK_FORMATS, stores } from '../support/contract/store-factories.js';

for (const [name, [open, traits]] of Object.entries(stores)) {
  const formats = ['sha1', 'sha256'].filter((format) => !QUICK_FORMATS[name]?.includes(format));
  describeStore(name, open, { ...traits, formats });
}
