// A worker for `mts serve CF1`. To make it yours, change SHAPE and evaluate().
//
//     node worker.mjs [ADDRESS [SECRET_KEY_FILE SERVER_KEY_FILE]]
import { randomUUID } from "node:crypto";
import { readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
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
const REFUSAL_MS = 10_000;
const FIRST_FAILURES = 8;

const [address = "tcp://127.0.0.1:5555", keyFile, serverKeyFile] = process.argv.slice(2);
const sender = { worker: `${hostname()}-${process.pid}` };
let keyRefusedSince;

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
  const timeouts = { linger: 0, sendTimeout: RESEND_MS, receiveTimeout: RESEND_MS };
  const socket = new Request({ ipv6: address.includes("["), ...timeouts, ...keys });
  socket.events.on("handshake:error:auth", () => (keyRefusedSince ??= performance.now()));
  socket.connect(address);
  return socket;
}

// A function that sends a request once, and gives the reply or undefined.
function channel() {
  let socket = connect();
  return async (request) => {
    try {
      await socket.send(encode({ ...sender, ...request }));
      const [frame] = await socket.receive();
      keyRefusedSince = undefined;
      return decode(frame);
    } catch (error) {
      if (error.code !== "EAGAIN") throw error;
      socket.close(); // a REQ socket is stuck without its reply
      socket = connect();
    }
  };
}

async function call(send, request) {
  const start = performance.now();
  for (let tries = 0; performance.now() - start < PATIENCE_MS; tries++) {
    const reply = await send(request);
    // A conflict means that another worker finished the trial first.
    if (reply?.ok || reply?.error === "conflict") return reply;
    if (reply?.error === "unavailable") await sleep(1000);
    else if (reply) throw new Error(`The server refused: ${reply.message}`);
    // If the key once worked, the server may soon be started again with it.
    else if (performance.now() - keyRefusedSince >= (sender.study ? REFUSAL_MS : 0)) {
      throw new Error(`The server at ${address} does not admit this key.`);
    } else if (!tries) console.error(`No answer from ${address}. Trying again.`);
  }
  throw new Error(`No answer from ${address} in ${PATIENCE_MS / 1000} s.`);
}

// The running trial, and the failures that are held back until this worker has once succeeded.
const leased = new Map();

async function sendHeartbeats() {
  for (const send = channel(); ; await sleep(HEARTBEAT_MS)) {
    if (leased.size) await send({ op: "heartbeat", ids: [...leased.keys()] });
  }
}

async function tell(send, id, result) {
  const request = { op: "tell", id, ...result };
  try {
    await call(send, request);
  } catch (error) {
    const path = `unsent-${sender.study}-${id}-${process.pid}.json`;
    writeFileSync(path, JSON.stringify(request));
    console.error(`An undelivered result is in ${path}. The next worker sends it.`);
    throw error;
  }
  leased.delete(id);
}

async function sendUnsent(send) {
  for (const path of readdirSync(".")) {
    if (!path.startsWith(`unsent-${sender.study}-`) || !path.endsWith(".json")) continue;
    await call(send, JSON.parse(readFileSync(path, "utf8")));
    rmSync(path, { force: true });
  }
}

// Lets the held failures stand, with "fail", or hands them back, with "reopen".
async function settleFailures(send, op) {
  for (const [id, reason] of leased) await call(send, { op, id, reason });
  leased.clear();
}

async function finiteResult(trial) {
  const result = await evaluate(trial);
  const values = [result.objectives, result.constraints ?? []].flatMap(Object.values);
  if (values.every(Number.isFinite)) return result;
  throw "a value is not finite";
}

async function work() {
  const send = channel();
  const { study, problem } = await call(send, { op: "describe" });
  if (Object.entries(SHAPE).some(([table, size]) => Object.keys(problem[table]).length !== size)) {
    throw new Error(`The server's problem must have the shape ${JSON.stringify(SHAPE)}.`);
  }
  sender.study = study;
  await sendUnsent(send);
  for (let hasSucceeded = false; ; ) {
    // With its key, a resent ask gets the same trial.
    const reply = await call(send, { op: "ask", request: randomUUID() });
    if (reply.done) return;
    const [trial] = reply.trials;
    if (trial) {
      leased.set(trial.id, null);
      const result = await finiteResult(trial).catch((error) => {
        leased.set(trial.id, String(error));
      });
      if (result) await tell(send, trial.id, result);
      hasSucceeded ||= Boolean(result);
    }
    if (hasSucceeded || !trial) await settleFailures(send, "fail");
    if (!trial) await sleep(1000 * reply.retry_after);
    if (leased.size === FIRST_FAILURES) {
      const reason = leased.get(trial.id);
      await settleFailures(send, "reopen");
      throw new Error(`This worker's first ${FIRST_FAILURES} trials failed. The last: ${reason}`);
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
