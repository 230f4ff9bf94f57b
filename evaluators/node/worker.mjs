// A worker for `mts serve CF1`. To make it yours, change SHAPE and evaluate().
//
//     node worker.mjs [ADDRESS [SECRET_KEY_FILE SERVER_KEY_FILE]]
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { decode, encode } from "@msgpack/msgpack";
import { Request } from "zeromq";

const SHAPE = { variables: 10, objectives: 2, constraints: 1 };

// Throw to fail the trial. Await long work: a blocked event loop sends no heartbeats.
async function evaluate({ x }) {
  const squares = [[], []];
  for (let j = 2; j <= x.length; j++) {
    squares[j % 2].push((x[j - 1] - x[0] ** (0.5 + (1.5 * (j - 2)) / (x.length - 2))) ** 2);
  }
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const f1 = x[0] + 2 * mean(squares[1]);
  const f2 = 1 - x[0] + 2 * mean(squares[0]);
  const g1 = 1 + Math.abs(Math.sin(10 * Math.PI * (f1 - f2 + 1))) - f1 - f2;
  return { objectives: [f1, f2], constraints: [g1] };
}

const HEARTBEAT_MS = 1000;
const RESEND_MS = 3000;
const PATIENCE_MS = 600_000;

const [address = "tcp://127.0.0.1:5555", keyFile, serverKeyFile] = process.argv.slice(2);
const sender = { worker: `${hostname()}-${process.pid}` };

function readKey(path, kind) {
  const match = readFileSync(path, "utf8").match(`${kind}-key = "(.{40})"`);
  if (!match) throw new Error(`${path} holds no ${kind} key.`);
  return match[1];
}

function connect() {
  const keys = keyFile && {
    curvePublicKey: readKey(keyFile, "public"),
    curveSecretKey: readKey(keyFile, "secret"),
    curveServerKey: readKey(serverKeyFile, "public"),
  };
  const socket = new Request({ linger: 0, receiveTimeout: RESEND_MS, ...keys });
  socket.connect(address);
  return socket;
}

// A function that sends a request once, and gives the reply or undefined.
function channel() {
  let socket = connect();
  return async (request) => {
    await socket.send(encode({ ...sender, ...request }));
    try {
      return decode((await socket.receive())[0]);
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
      socket.close(); // a REQ socket is stuck without its reply
      socket = connect();
    }
  };
}

async function call(send, request) {
  for (const start = performance.now(); performance.now() - start < PATIENCE_MS; ) {
    const reply = await send(request);
    // A conflict means that another worker finished the trial first.
    if (reply?.ok || reply?.error === "conflict") return reply;
    if (reply?.error === "unavailable") await sleep(1000);
    else if (reply) throw new Error(`The server refused: ${reply.message}`);
  }
  throw new Error(`No answer from ${address} in ${PATIENCE_MS / 1000} s.`);
}

const running = new Set();

async function sendHeartbeats() {
  for (const send = channel(); ; await sleep(HEARTBEAT_MS)) {
    if (running.size) await send({ op: "heartbeat", ids: [...running] });
  }
}

async function work() {
  const send = channel();
  const { study, problem } = await call(send, { op: "describe" });
  if (Object.entries(SHAPE).some(([table, size]) => Object.keys(problem[table]).length !== size)) {
    throw new Error(`The server's problem must have the shape ${JSON.stringify(SHAPE)}.`);
  }
  sender.study = study;
  for (;;) {
    // With its key, a resent ask gets the same trial.
    const reply = await call(send, { op: "ask", request: randomUUID() });
    if (reply.done) return;
    if (!reply.trials.length) await sleep(1000 * reply.retry_after);
    for (const trial of reply.trials) {
      running.add(trial.id);
      const outcome = await evaluate(trial).then(
        (result) => ({ op: "tell", ...result }),
        (error) => ({ op: "fail", reason: String(error) }),
      );
      await call(send, { id: trial.id, ...outcome });
      running.delete(trial.id);
    }
  }
}

try {
  await Promise.race([work(), sendHeartbeats()]);
  process.exit(0);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
