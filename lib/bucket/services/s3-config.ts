import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import type { S3ClientConfig } from '@aws-sdk/client-s3';
import { InvalidArgument } from '../../object/errors.js';

/** Merges the caller's configuration over our defaults. */
export function clientConfig(config: S3ClientConfig): S3ClientConfig {
  const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = process.env;
  const endpoint = config.endpoint ?? (AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL);
  if (typeof endpoint === 'string' && endpoint && !(/^https?:/i.test(endpoint) && URL.canParse(endpoint))) {
    throw new InvalidArgument('the S3 endpoint must be a URL that begins with http:// or https://');
  }
  let region: Promise<string> | undefined;
  return {
    // Many services do not support the newer checksums. The signature already covers a hash of each body.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // Other services have no DNS name per bucket.
    ...(endpoint && { forcePathStyle: true }),
    ...config,
    ...(endpoint && { region: config.region ?? (() => (region ??= findRegion(config.profile))) }),
  };
}

/**
 * Finds the region for a non-Amazon service, in the same places as the SDK. Such services seldom have one, and the SDK
 * would then query EC2's metadata service and fail.
 */
async function findRegion(profile: string | undefined): Promise<string> {
  const { AWS_REGION, AWS_PROFILE, AWS_SHARED_CREDENTIALS_FILE, AWS_CONFIG_FILE } = process.env;
  const name = profile || AWS_PROFILE || 'default';
  return (
    AWS_REGION ||
    (await readRegion(AWS_SHARED_CREDENTIALS_FILE || '~/.aws/credentials', [name])) ||
    (await readRegion(AWS_CONFIG_FILE || '~/.aws/config', [
      `profile ${name}`,
      ...(name === 'default' ? [name] : []),
    ])) ||
    'us-east-1'
  );
}

async function readRegion(file: string, sections: readonly string[]): Promise<string | undefined> {
  const resolved = file.startsWith('~/') ? path.join(os.homedir(), file.slice(2)) : file;
  const text = await fs.readFile(resolved, 'utf8').catch(() => '');
  let [isWanted, isNested] = [false, false];
  let region: string | undefined;
  for (const line of text.split('\n')) {
    const content = line.replace(/(^|\s)[#;].*/s, '').trim();
    const section = /^\[(.*)\]$/.exec(content)?.[1];
    const [, key, value] = /^(\w+)\s*=\s*(.*)$/.exec(content) ?? [];
    if (section !== undefined) {
      isWanted = sections.includes(section.replace(/["']/g, '').replace(/\s+/g, ' '));
      isNested = false;
    } else if (key && !(isNested && /^\s/.test(line))) {
      // A key with no value begins a group of indented settings.
      isNested = !value;
      if (isWanted && key === 'region') region = value;
    }
  }
  return region;
}
