import assert from 'node:assert/strict';
import * as azure from '@azure/storage-blob';
import { assertFailure, gitdb, tryGitdb } from '../../support/cli.js';
import { tempFolder } from '../../support/temp.js';
import { BUCKET, SERVICES } from './services.js';
import { Place, storeBlob } from '../support.js';

for (const service of SERVICES) {
  describe(`credentials for ${service.name}`, () => {
    afterEach(Place.closeAll);

    if (service.name === 'S3') {
      it('says what is missing', async () => {
        // As the SDK's own chain fails, which is not run because it would ask a metadata service.
        const credentials = () =>
          Promise.reject(Object.assign(new Error('none'), { name: 'CredentialsProviderError' }));
        const openWith = (config: object) => new Place(service).open({ s3: { ...service.options.s3, ...config } });
        await assert.rejects(openWith({ credentials }), { code: 'ERR_BUCKET_ACCESS_DENIED' });
        await assert.rejects(openWith({ region: () => Promise.reject(new Error('Region is missing')) }), /AWS_REGION/);
        await assert.rejects(openWith({ endpoint: '127.0.0.1' }), { code: 'ERR_INVALID_ARGUMENT' });
      });
      return;
    }

    it('takes an account with its key or with a token, and shows neither', async () => {
      const place = new Place(service);
      const hexsha = await storeBlob(await place.open(), 'content');
      const { url, accountName, credential } = azure.BlobServiceClient.fromConnectionString(
        service.options.azure!.connectionString!,
      );
      const grant = {
        containerName: BUCKET,
        permissions: azure.ContainerSASPermissions.parse('rl'),
        expiresOn: new Date(Date.now() + 3600_000),
      };
      const token = azure.generateBlobSASQueryParameters(grant, credential as azure.StorageSharedKeyCredential);
      const account = {
        AZURE_STORAGE_CONNECTION_STRING: '',
        AZURE_STORAGE_ACCOUNT: accountName,
        AZURE_STORAGE_SERVICE_ENDPOINT: url,
      };
      const withToken = { ...account, AZURE_STORAGE_KEY: '', AZURE_STORAGE_SAS_TOKEN: token.toString() };
      for (const env of [{ ...account, AZURE_STORAGE_KEY: service.secret }, withToken]) {
        assert.equal(gitdb(tempFolder(), ['-C', place.location, 'cat-file', '-p', hexsha], { env }), 'content');
      }

      const refusals = [
        [withToken, /was denied/],
        [{ ...account, AZURE_STORAGE_ACCOUNT: '' }, /neither AZURE_STORAGE_CONNECTION_STRING/],
        [{ AZURE_STORAGE_CONNECTION_STRING: `sig ${service.secret}` }, /malformed/],
      ] as const;
      for (const [env, message] of refusals) {
        const result = tryGitdb(tempFolder(), ['-C', place.location, 'hash-object', '-w', '--stdin'], {
          env,
          input: 'new',
        });
        assertFailure(result, 128, message);
        assert.doesNotMatch(String(result.stderr), /sig[ =]/);
      }
    });
  });
}
