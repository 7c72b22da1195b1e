import { isBundle, openBundle } from '../bundle/source.js';
import { UploadPackClient } from '../protocol/upload-pack.js';
import type { Address } from '../transport/address.js';
import { checkProtocolAllowed, protocolOf } from '../transport/allowed.js';
import type { ChannelOptions } from '../transport/channel.js';
import { openChannel } from '../transport/open-channel.js';
import type { FetchSource } from './source.js';

/** Connects to a remote for the duration of `use`. */
export async function withSource<T>(
  address: Address,
  options: ChannelOptions,
  use: (source: FetchSource) => Promise<T>,
): Promise<T> {
  checkProtocolAllowed(protocolOf(address), options);
  const source =
    address.kind === 'local' && isBundle(address.location)
      ? await openBundle(address.location, options)
      : await UploadPackClient.open(() => openChannel(address, 'git-upload-pack', options), options);
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}
