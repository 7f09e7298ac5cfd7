import { connect, type Socket } from 'node:net';

const PATIENCE_MS = 60_000;

/** One kept connection, on a raw socket: a general client costs more than these servers do. */
export class Connection {
  private readonly socket: Socket;
  private reply = '';
  private waiter?: { resolve(reply: string): void; reject(error: Error): void };

  constructor(port: number) {
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true })
      .on('data', (chunk) => this.receive(chunk.toString('latin1')))
      .on('error', (error) => this.waiter?.reject(error))
      .on('close', () => this.waiter?.reject(new Error('The server hung up, or did not reply.')))
      .setTimeout(PATIENCE_MS, () => this.close());
  }

  get isOpen(): boolean {
    return this.socket.writable;
  }

  /** Takes a whole HTTP request, and gives the whole reply. */
  exchange(request: Buffer): Promise<string> {
    return new Promise((resolve, reject) => {
      this.waiter = { resolve, reject };
      this.reply = '';
      this.socket.write(request);
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private receive(text: string): void {
    const reply = (this.reply += text);
    const headEnd = reply.indexOf('\r\n\r\n');
    const length = /\r\ncontent-length: (\d+)\r/i.exec(reply)?.[1];
    const isComplete = length
      ? reply.length >= headEnd + 4 + Number(length)
      : reply.endsWith('\r\n0\r\n\r\n');
    if (headEnd >= 0 && isComplete) this.waiter?.resolve(reply);
  }
}
