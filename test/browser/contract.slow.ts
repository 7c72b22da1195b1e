import { openFolder, openHttp } from '../../lib/browser/index.js';
import { describeStore } from '../support/contract/store.js';
import { copyOf, writeLoose } from '../support/contract/store-factories.js';
import { git, initRepository } from '../support/git.js';
import { handleOf } from './folder/fake-handles.js';
import { startHost, stopHosts } from './http/quirky-host.js';

const traits = { writable: false, local: false };

describe('read by range,', () => {
  after(stopHosts);

  describeStore(
    'a static host',
    async (sample, options) => {
      const folder = copyOf(sample);
      git(folder, ['update-server-info']);
      return (await openHttp((await startHost(folder)).url, options)).objects;
    },
    { ...traits, formats: ['sha1'] },
  );

  describeStore(
    'a picked folder of loose objects',
    async ({ objectFormat, objects }, options) => {
      const folder = initRepository({ bare: true, objectFormat });
      writeLoose(objects, `${folder}/objects`);
      return (await openFolder(handleOf(folder), options)).objects;
    },
    { ...traits, formats: ['sha256'] },
  );
});
