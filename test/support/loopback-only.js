// Preloaded into Alto, which has no setting for its host and would listen on every interface.
import { Server } from 'node:net'

const { listen } = Server.prototype
Server.prototype.listen = function (options, ...rest) {
  return listen.call(this, options?.port ? { ...options, host: '127.0.0.1' } : options, ...rest)
}
