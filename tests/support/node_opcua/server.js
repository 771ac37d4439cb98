// A PLC's OPC UA server. It takes one JSON command a line, and answers each with one line.
const opcua = require("node-opcua");
const readline = require("node:readline");

const [port, folder] = process.argv.slice(2);
const answer = (content) => console.log("ANSWER " + JSON.stringify(content));

async function main() {
  const certificates = new opcua.OPCUACertificateManager({ rootFolder: folder, automaticallyAcceptUnknownCertificate: false });
  const server = new opcua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port: Number(port),
    serverCertificateManager: certificates,
    userCertificateManager: certificates,
    userManager: { isValidUser: (name, password) => name === "reader" && password === "Sed1ment-p@ss" },
    serverCapabilities: { maxSessions: 100 },
    maxConnectionsPerEndpoint: 100,
  });
  await server.initialize();
  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace("urn:example:plc");
  const intake = namespace.addObject({ organizedBy: space.rootFolder.objects, browseName: "Intake", nodeId: "s=Intake" });
  const variables = {};

  function add(name, unit, dataType) {
    const usual = { componentOf: intake, browseName: name, nodeId: `s=Intake.${name}`, dataType, minimumSamplingInterval: 0 };
    if (!unit) return namespace.addVariable(usual);
    return namespace.addAnalogDataItem({
      ...usual,
      engineeringUnits: opcua.makeEUInformation("XX", unit, unit),
      engineeringUnitsRange: { low: -1e9, high: 1e9 },
    });
  }

  const commands = {
    set({ name, value, status, time, unit }) {
      const dataType = typeof value === "string" ? "String" : "Double";
      variables[name] ??= add(name, unit, dataType);
      variables[name].setValueFromSource({ dataType, value: value ?? NaN }, opcua.StatusCodes[status], new Date(time));
    },
    trust: ({ certificate }) => certificates.trustCertificate(Buffer.from(certificate, "base64")),
    sessions: () => server.currentSessionCount,
  };
  await server.start();
  answer(server.getCertificate().toString("base64"));
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const { command, ...options } = JSON.parse(line);
    answer((await commands[command](options)) ?? null);
  }
  process.exit(0);
}

main();
