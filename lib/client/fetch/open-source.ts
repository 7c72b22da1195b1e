import { UploadPackClient } from '../protocol/upload-pack.js';
import type { Address } from '../transport/address.js';
import type { ChannelOptions } from '../transport/channel.js';
import { openChannel } from '../transport/open-channel.js';
import type { FetchSource } from './source.js';

/** Connects to a remote for the duration of `use`. */
export async function withSource<T>(
  address: Address,
  options: ChannelOptions,
  use: (source: FetchSource) => Promise<T>,
): Promise<T> {
  const source = await UploadPackClient.open(() => openChannel(address, 'git-upload-pack', options), options);
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}
