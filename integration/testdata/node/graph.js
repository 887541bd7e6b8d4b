// Uses Guestflow through Microsoft's Graph client, set up as docs/api.md says, and prints what it saw as JSON.
// Arguments: the addresses to invite. Variables: OPENCLOUD_URL and ACCESS_TOKEN.
import { Client, GraphError, PageIterator } from "@microsoft/microsoft-graph-client";

const origin = new URL(process.env.OPENCLOUD_URL);
const connect = (token) =>
  Client.initWithMiddleware({
    baseUrl: `${origin.origin}/graph/`,
    customHosts: new Set([origin.hostname]),
    authProvider: { getAccessToken: async () => token },
  });
const client = connect(process.env.ACCESS_TOKEN);

const created = [];
for (const address of process.argv.slice(2)) {
  created.push(
    await client.api("/invitations").post({
      invitedUserEmailAddress: address,
      invitedUserDisplayName: "Zoë O'Brien",
      inviteRedirectUrl: origin.origin,
      sendInvitationMessage: true,
      invitedUserMessageInfo: { messageLanguage: "en-US", customizedMessageBody: "Welcome." },
    }),
  );
}

async function pageThrough(request) {
  const first = await request.top(2).count(true).orderby("invitedUserEmailAddress desc").get();
  const addresses = [];
  await new PageIterator(client, first, (invitation) => addresses.push(invitation.invitedUserEmailAddress) > 0).iterate();
  return { count: first["@odata.count"], firstPage: first.value.length, addresses };
}

async function refusal(call) {
  const error = await call.then(() => new Error("the call was not refused"), (reason) => reason);
  if (!(error instanceof GraphError)) throw error;
  // error.requestId stays empty: the client looks for innerError, and OData and OpenCloud write innererror.
  const { statusCode, code, message } = error;
  const { "request-id": requestId, date } = JSON.parse(error.body).innererror;
  return { statusCode, code, message, requestId, date };
}

const seen = {
  created,
  all: await pageThrough(client.api("/invitations").filter("state eq 'pending' and daysUntilExpiration le 30")),
  // The client does not escape a query's values.
  found: await pageThrough(client.api("/invitations").search(encodeURIComponent('"+tag"'))),
  one: await client.api(`/invitations/${created[0].id}`).get(),
  invalid: await refusal(client.api("/invitations").post({ invitedUserEmailAddress: "nobody" })),
  missing: await refusal(client.api("/invitations/unknown").get()),
  stranger: await refusal(connect("expired").api("/invitations").get()),
};
await client.api(`/invitations/${created[1].id}`).delete();
console.log(JSON.stringify(seen));
