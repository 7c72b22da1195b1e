import { once } from 'node:events';
import path from 'node:path';
import express from 'express';
import { projectRoot } from '../docs/pages.js';

/** A plain static host on loopback, with `folder` at its root and the project's files that a page loads. */
export async function serveSite(folder) {
  const app = express().use(express.static(folder, { dotfiles: 'allow' }));
  for (const part of ['dist/browser', 'docs/examples', 'test/browser/programs']) {
    app.use(`/${part}`, express.static(path.join(projectRoot, part)));
  }
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { origin: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

/** Chromium logs each 404, and a reader asks for files that a repository need not have. */
export const unexpected = (errors) => errors.filter((error) => !/status of 404.*\.git\//.test(error));
