import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../docs/pages.js';
import { tempFolder } from '../support/temp.js';

export const manifest = JSON.parse(fs.readFileSync(path.join(projectRoot, 'package.json'), 'utf8'));

const npm = (cwd, ...args) => execFileSync('npm', [...args, '--loglevel=error'], { cwd, encoding: 'utf8' });

/** An empty folder with these packages installed in it. */
export function install(...specifiers) {
  const folder = tempFolder();
  fs.writeFileSync(path.join(folder, 'package.json'), '{}');
  npm(folder, 'install', '--no-audit', '--no-fund', '--prefer-offline', ...specifiers);
  return folder;
}

export function tarball() {
  const folder = tempFolder();
  npm(projectRoot, 'pack', '--pack-destination', folder);
  return path.join(folder, fs.readdirSync(folder)[0]);
}
