// The subpath gitdb-ts/client.
export { createBundle, type CreateBundleOptions, type CreatedBundle } from './bundle/create.js';
export { clone, type CloneOptions } from './clone/clone.js';
export { RemoteError, type RemoteErrorReason } from './errors.js';
export { fetch, type FetchOptions } from './fetch/fetch.js';
export type { FetchResult } from './fetch/fetch-refs.js';
export { fetchOnDemand } from './fetch/on-demand.js';
export { listRemote, type ListRemoteOptions } from './list-remote.js';
export type { RemoteCredentials, RemoteOptions } from './options.js';
export { push, type PushOptions, type PushResult } from './push/push.js';
export type { RefResult, RemoteRef } from './results.js';
