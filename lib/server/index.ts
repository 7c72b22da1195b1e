// gitdb-ts/server
export { hasToken } from './http/access.js';
export { repositoriesIn } from './folder.js';
export { createHandler, type GitHandler } from './handler.js';
export type { ServerLimits } from './http/limits.js';
export type { Access, Credentials, HandlerOptions, PushContext, PushedUpdate, RequestRecord } from './options.js';
