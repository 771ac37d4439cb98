// A SCADA system's OPC UA client. It takes one JSON command a line, and answers each with one line.
const opcua = require("node-opcua");
const readline = require("node:readline");

const certificates = new opcua.OPCUACertificateManager({ rootFolder: process.argv[2], automaticallyAcceptUnknownCertificate: true });
const answer = (content) => console.log("ANSWER " + JSON.stringify(content));
const plain = (data) => ({ value: data.value.value, status: data.statusCode.name, time: data.sourceTimestamp });
let client, session, changes;

const commands = {
  async connect({ url, encrypted, userName, password }) {
    await client?.disconnect();
    client = opcua.OPCUAClient.create({
      endpointMustExist: false,
      connectionStrategy: { maxRetry: 0 },
      clientCertificateManager: certificates,
      securityMode: encrypted ? "SignAndEncrypt" : "None",
      securityPolicy: encrypted ? "Basic256Sha256" : "None",
    });
    await client.connect(url);
    session = await client.createSession(userName ? { type: opcua.UserTokenType.UserName, userName, password } : undefined);
  },
  read: async ({ nodes }) => (await session.read(nodes.map((nodeId) => ({ nodeId })))).map(plain),
  browse: async ({ node }) => (await session.browse(node)).references.map((each) => [each.browseName.name, each.displayName.text]),
  async write({ node, value }) {
    const written = { nodeId: node, attributeId: opcua.AttributeIds.Value, value: { value: { dataType: "Double", value } } };
    return (await session.write(written)).name;
  },
  async subscribe({ node }) {
    changes = [];
    const subscription = await session.createSubscription2({ requestedPublishingInterval: 100, publishingEnabled: true });
    const item = await subscription.monitor({ nodeId: node }, { samplingInterval: 100, queueSize: 10 }, opcua.TimestampsToReturn.Both);
    item.on("changed", (data) => changes.push(plain(data)));
  },
  changes: () => changes,
};

async function main() {
  answer(null);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const { command, ...options } = JSON.parse(line);
    try {
      answer((await commands[command](options)) ?? null);
    } catch (error) {
      answer({ error: error.message });
    }
  }
  process.exit(0);
}

main();
