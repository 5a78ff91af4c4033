// Fragility curves of a three-storey building, from a client that knows only the protos.
//
//   scripts/generate && npm install --prefix examples/node && node examples/node/fragility.js HOST:PORT
//
// It reads QUAKEWARD_PROJECT, QUAKEWARD_TOKEN and QUAKEWARD_TLS_CA as the command does.
const { randomUUID } = require("node:crypto");
const { readFileSync } = require("node:fs");
const path = require("node:path");
const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const { QUAKEWARD_PROJECT: project = "default", QUAKEWARD_TOKEN: token, QUAKEWARD_TLS_CA: authority } = process.env;
const address = process.argv[2] ?? "127.0.0.1:7695";
const parent = `projects/${project}`;

const definitions = loader.loadSync(
  ["records", "fragility", "jobs"].map((name) => `quakeward/v1/${name}.proto`),
  {
    includeDirs: ["proto", "build/googleapis"].map((folder) => path.join(__dirname, "../..", folder)),
    keepCase: true,
    longs: Number,
    enums: String,
    json: true, // unpacks an operation's metadata and response
  },
);
const { v1 } = grpc.loadPackageDefinition(definitions).quakeward;

const credentials =
  token || authority
    ? grpc.credentials.createSsl(authority ? readFileSync(authority) : null)
    : grpc.credentials.createInsecure();
const options = { "grpc.max_receive_message_length": 256 << 20, "grpc.enable_http_proxy": 0 };
const metadata = new grpc.Metadata();
if (token) metadata.set("authorization", `Bearer ${token}`);

const open = (Service) => new Service(address, credentials, options);
const call = (client, method, request) =>
  promisify(client[method]).call(client, request, metadata, { deadline: Date.now() + 120_000 });

const storey = (mass_t, stiffness_kn_per_m, yield_shear_kn) => ({
  height_m: 3.2,
  mass_t,
  stiffness_kn_per_m,
  yield_shear_kn,
  hardening_ratio: 0.02,
});
const model = {
  storeys: {
    damping_ratio: 0.05,
    storeys: [storey(120, 90000, 900), storey(120, 80000, 750), storey(90, 60000, 450)],
    limit_states: { preset: "hazus-C1L-low-code" },
  },
};

async function main() {
  const { records } = await call(open(v1.RecordService), "GetSuite", { name: `${parent}/suites/p695-far-field` });
  const request = { parent, request_id: randomUUID(), model, records };
  const { name } = await call(open(v1.FragilityService), "RunFragility", request);

  for await (const operation of open(v1.JobService).WatchOperation({ name }, metadata)) {
    const { state, stage = "", done = 0, total = 0 } = operation.metadata;
    console.error(state, stage, total ? `${done}/${total}` : "");
    if (operation.error) throw new Error(operation.error.message);
    if (operation.done) {
      const { intensity, analyses, curves } = operation.response;
      const brief = curves.map(({ state, median, beta }) => ({ state, median, beta }));
      console.log(JSON.stringify({ intensity, analyses, curves: brief }, null, 1));
    }
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
