// gitdb-ts/web
export { createWebHandler, type WebHandler } from './handler.js';
export type { WebHandlerOptions } from './options.js';
