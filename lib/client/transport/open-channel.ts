import { UnsupportedOperation } from '../../object/errors.js';
import type { Address } from './address.js';
import type { Channel, ChannelOptions, Service } from './channel.js';

export async function openChannel(address: Address, service: Service, options: ChannelOptions): Promise<Channel> {
  options.signal?.throwIfAborted();
  if (address.kind === 'http') return (await import('./http.js')).openHttp(address.url, service, options);
  throw new UnsupportedOperation(`there is no transport for ${address.text}`);
}
