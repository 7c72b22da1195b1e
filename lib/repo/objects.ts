export { peel, readCommit, readTag, readTree } from '../object/reader.js';
