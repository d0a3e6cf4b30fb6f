export { newWebSocket } from '../transports/socket.js'
