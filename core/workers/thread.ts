import { parentPort } from 'node:worker_threads';
import { loadCompression } from '../vault/compression.js';
import { runTask, type TaskRequest } from './run-task.js';

const port = parentPort!;
void loadCompression();
port.on('message', (request: TaskRequest) => {
  void runTask(request).then((reply) => port.postMessage(reply));
});
