import { ObjectDBR } from './object-db-r.js';

/** A store that can also be written to. */
export abstract class ObjectDBW extends ObjectDBR {}
