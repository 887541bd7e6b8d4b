openapi: 3.0.3
info:
  title: Guestflow
  version: "1"
  description: |
    Guest accounts for OpenCloud. The invitation is Microsoft Graph's resource, with additions from `state` on.
    A body may be compressed with gzip or deflate. Unknown fields in it are ignored, and null counts as absent.
    Unknown query options on a list are refused.
  license:
    name: Apache-2.0
    url: https://www.apache.org/licenses/LICENSE-2.0
servers:
  - url: /
security:
  - openCloudBearer: []
  - openCloudBasic: []
tags:
  - {name: invitations, description: For inviters and admins}
  - {name: sharing, description: "OpenCloud's sharing call, with guests as recipients"}
  - {name: idm, description: For the identity management's middleware}
  - {name: guest, description: The guest's page. The other pages under /guests/ are for browsers and are no API.}
  - {name: debug, description: On DEBUG_ADDR}

paths:
  /graph/v1.0/invitations:
    post:
      tags: [invitations]
      operationId: invite
      summary: Invite an address
      description: Joins the live invitation for the address if there is one. For an ordinary account it shares directly.
      parameters: [{$ref: "#/components/parameters/select"}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/InviteRequest"}}}
      responses:
        "201":
          description: The invitation is stored.
          headers:
            Location: {schema: {type: string}, required: true}
          content: {application/json: {schema: {$ref: "#/components/schemas/Invitation"}}}
        "429": {$ref: "#/components/responses/TooMany"}
        default: {$ref: "#/components/responses/Error"}
    get:
      tags: [invitations]
      operationId: listInvitations
      summary: List invitations
      description: An admin sees all. A member sees those that they have a part in or sponsor, and only their own grants there.
      parameters:
        - $ref: "#/components/parameters/filter"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/orderby"
        - $ref: "#/components/parameters/top"
        - $ref: "#/components/parameters/skiptoken"
        - $ref: "#/components/parameters/select"
        - {name: $count, in: query, schema: {type: boolean}, description: Add the number of matches on all pages.}
      responses:
        "200": {$ref: "#/components/responses/Invitations"}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/export:
    get:
      tags: [invitations]
      operationId: exportInvitations
      summary: Stream every match as CSV (admin)
      parameters:
        - $ref: "#/components/parameters/filter"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/orderby"
      responses:
        "200":
          description: UTF-8 with a byte-order mark. A failure on the way breaks the connection.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/export.xlsx:
    get:
      tags: [invitations]
      operationId: exportInvitationsAsWorkbook
      summary: The same as an Excel workbook (admin)
      parameters:
        - $ref: "#/components/parameters/filter"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/orderby"
      responses:
        "200": {description: The workbook., content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/reviews.xlsx:
    get:
      tags: [invitations]
      operationId: exportReviewsAsWorkbook
      summary: The reviews as an Excel workbook (admin)
      responses:
        "200": {description: The workbook., content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/read:
    post:
      tags: [invitations]
      operationId: readInput
      summary: How the server understands what someone typed or pasted. It changes nothing.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                text: {type: string, maxLength: 50000, description: "Addresses with or without names, or rows of a spreadsheet."}
                accessEndsDateTime: {$ref: "#/components/schemas/EndDate"}
      responses:
        "200":
          description: Each address once, and each entry that is none.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [value]
                properties:
                  value:
                    type: array
                    items:
                      type: object
                      additionalProperties: false
                      required: [text]
                      properties:
                        text: {type: string, description: "As invitedUserEmailAddress takes it, with the name."}
                        address: {type: string}
                        name: {type: string}
                        message: {type: string, description: Why it is no address.}
                  accessEndsDateTime: {type: string, format: date-time}
                  "@guestflow.notes": {$ref: "#/components/schemas/Notes"}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/import:
    post:
      tags: [invitations]
      operationId: importInvitations
      summary: Invite the rows of a CSV file or a workbook (admin)
      description: Running a file again is harmless. At most 50,000 rows and 32 MiB.
      parameters:
        - {name: dryRun, in: query, schema: {type: boolean}, description: Make every check and store nothing.}
        - {name: encoding, in: query, schema: {type: string}, description: "Such as windows-1250. Default: detected."}
        - {name: sponsor, in: query, schema: {type: string}, description: "The id, user name or address of the member who answers for the new guests. Default: the caller."}
        - {name: delimiter, in: query, schema: {type: string}, description: "comma, semicolon, tab or pipe. Default: detected."}
      requestBody:
        required: true
        content: {text/csv: {}, application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}
      responses:
        "200":
          description: Streamed as the rows are done, with the fields in this order.
          content: {application/json: {schema: {$ref: "#/components/schemas/ImportResult"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/me:
    get:
      tags: [invitations]
      operationId: getRights
      summary: What the caller may do
      responses:
        "200":
          description: The answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/Rights"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/check:
    post:
      tags: [invitations]
      operationId: checkAddress
      summary: Whether the caller could share with an address. It changes nothing.
      parameters:
        - {name: userId, in: query, schema: {type: array, maxItems: 100, items: {type: string}}, description: Accounts that a search in OpenCloud has found.}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                invitedUserEmailAddress: {type: string}
      responses:
        "200":
          description: The answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/AddressCheck"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/personal-data:
    post:
      tags: [invitations]
      operationId: personalData
      summary: All that is held about an address (admin). It changes nothing.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                invitedUserEmailAddress: {type: string}
      responses:
        "200":
          description: The answer, which is empty for an address that is not known.
          content: {application/json: {schema: {$ref: "#/components/schemas/PersonalData"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/grants:
    get:
      tags: [sharing]
      operationId: listItemGrants
      summary: The pending and failed grants on one item
      description: Whoever may list the item's shares sees them all, and nothing else of those invitations.
      parameters:
        - {name: driveId, in: query, required: true, schema: {type: string}}
        - {name: itemId, in: query, schema: {type: string}, description: Absent for a space.}
      responses:
        "200":
          description: The answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/ItemGrants"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/adoptable:
    get:
      tags: [invitations]
      operationId: listAdoptable
      summary: The accounts with the guest role that Guestflow does not know (admin)
      responses:
        "200":
          description: The answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/Adoptables"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/adopt:
    post:
      tags: [invitations]
      operationId: adopt
      summary: Put such an account on the clock (admin)
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [userId]
              properties:
                userId: {type: string, description: Its id or user name.}
                sponsor: {type: string, description: "An id, user name or address. Default: the caller."}
                accessEndsDateTime: {$ref: "#/components/schemas/EndDate"}
                reason: {$ref: "#/components/schemas/Reason"}
      responses:
        "201": {$ref: "#/components/responses/Invitation"}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/due:
    get:
      tags: [invitations]
      operationId: listDue
      summary: The caller's guests whose end date is near, the nearest first
      responses:
        "200": {$ref: "#/components/responses/Invitations"}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/reviews:
    get:
      tags: [invitations]
      operationId: exportReviews
      summary: Who has extended or ended whose access, and when, as CSV (admin)
      responses:
        "200":
          description: UTF-8 with a byte-order mark.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/events:
    get:
      tags: [invitations]
      operationId: listAllEvents
      summary: The events of all invitations, in the order in which they were recorded (admin)
      description: A reader who follows the links misses nothing and gets nothing twice. A cursor that a restore has undone gets 409.
      parameters:
        - {name: since, in: query, schema: {type: string}, description: "A time or a day. Without an offset, it is in the site's zone."}
        - {name: cursor, in: query, schema: {type: string}, description: That of the last event that the reader has.}
        - $ref: "#/components/parameters/top"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [value]
                properties:
                  "@odata.nextLink": {type: string}
                  "@odata.deltaLink": {type: string, description: "On the last page: where to ask later."}
                  value: {type: array, items: {$ref: "#/components/schemas/Event"}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/access:
    get:
      tags: [invitations]
      operationId: listHolders
      summary: The guests who could open a space or an item, now or at an earlier time (admin)
      parameters: &place
        - {name: driveId, in: query, schema: {type: string}, description: Required without itemId.}
        - {name: itemId, in: query, schema: {type: string}, description: A file or a folder. The members of its space are listed too.}
        - {name: at, in: query, schema: {type: string}, description: "A time or a day. Without an offset, it is in the site's zone."}
        - {name: within, in: query, schema: {type: boolean}, description: "For a space, also list the shares of files and folders in it."}
      responses:
        "200":
          description: All of them, by address.
          content: {application/json: {schema: {$ref: "#/components/schemas/Holders"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/access.csv:
    get:
      tags: [invitations]
      operationId: exportHolders
      summary: The same as CSV, with the limits as its last rows (admin)
      parameters: *place
      responses:
        "200":
          description: UTF-8 with a byte-order mark.
          content: {text/csv: {schema: {type: string}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/access.xlsx:
    get:
      tags: [invitations]
      operationId: exportHoldersWorkbook
      summary: The same as an Excel workbook (admin)
      parameters: *place
      responses:
        "200":
          description: One sheet.
          content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      tags: [invitations]
      operationId: getInvitation
      summary: Get one invitation
      description: An alias's id leads to its guest.
      parameters: [{$ref: "#/components/parameters/select"}]
      responses: &invitation
        "200": {$ref: "#/components/responses/Invitation"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      tags: [invitations]
      operationId: deleteInvitation
      summary: Delete an invitation or a guest
      description: An admin deletes the guest and their account. An inviter withdraws only their own part. An alias's id gets an admin 409.
      parameters:
        - {name: erase, in: query, schema: {type: boolean}, description: Also erase personal data from the record and the audit trail (admin).}
        - $ref: "#/components/parameters/reason"
      responses: &deleted
        "200":
          description: "Recorded, for a call with `Prefer: return=representation`."
          content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
        "204": {description: Recorded.}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/{id}/events:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      tags: [invitations]
      operationId: listEvents
      summary: The audit trail, oldest first (admin)
      parameters:
        - $ref: "#/components/parameters/top"
        - $ref: "#/components/parameters/skiptoken"
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [value]
                properties:
                  "@odata.nextLink": {type: string}
                  value: {type: array, items: {$ref: "#/components/schemas/Event"}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/{id}/resend:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: resend
      summary: Mail a pending invitation again and renew its deadline
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses:
        "200": {$ref: "#/components/responses/Invitation"}
        "429": {$ref: "#/components/responses/TooMany"}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/{id}/accept:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: accept
      summary: Name the account by hand (admin)
      description: It also corrects an account that is undecided, or that OpenCloud has never shown.
      requestBody: {$ref: "#/components/requestBodies/Claim"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/deactivate:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: deactivate
      summary: Take a guest's access away (admin)
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/activate:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: activate
      summary: Give access back and restart the inactivity clock (admin)
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/convert:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: convert
      summary: Make a guest a regular user, with the same id and shares (admin)
      description: It also settles an undecided account, and vouches for a member who became one without an admin's decision.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/make-guest:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: makeGuest
      summary: Say that the account is a guest's (admin)
      description: Settles an undecided account, puts a changed role back, or undoes a wrong member.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/give-password:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: givePassword
      summary: Let a partner's guest choose a password, in place of signing in there (admin)
      description: It is done once `homeOrganization` is gone. 409 for a guest without one.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/dismiss:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: dismiss
      summary: Take `idmFailed` off an active guest (admin)
      description: The account stays as it is. 409 while an event for the IdM is still being retried.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/split:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: split
      summary: Make an alias a pending invitation again (admin)
      description: The id is the alias's. The guest loses the shares that were meant for it.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/extend:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: extend
      summary: Move the end date (sponsor, admin)
      description: A sponsor can move it in either direction, within ACCESS_TTL. An admin can set any, which gives back access that an end date took.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                accessEndsDateTime: {$ref: "#/components/schemas/EndDate"}
                noEnd: {type: boolean, description: Take the end date away (admin).}
                extendShares: {type: boolean, description: The caller's own shares that end sooner last until then too.}
                reason: {$ref: "#/components/schemas/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/end:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: endAccess
      summary: Make the guest inactive now (admin, or the sponsor of a guest with an end date)
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/ask-terms:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: askTerms
      summary: Ask the guest by mail to agree to the terms of use (admin)
      description: A guest who has not agreed by expirationDateTime becomes inactive.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                expirationDateTime: {$ref: "#/components/schemas/EndDate"}
                reason: {$ref: "#/components/schemas/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/access:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      tags: [invitations]
      operationId: getAccess
      summary: What the guest can open (sponsor, admin)
      responses:
        "200":
          description: The answer.
          content: {application/json: {schema: {$ref: "#/components/schemas/Access"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1.0/invitations/{id}/change-address:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: changeAddress
      summary: Correct a pending invitation's address (its only inviter, or admin), or move a guest (admin)
      description: >-
        A pending invitation is deleted, and the answer is a new one with another id and the same grants. A guest
        moves once they confirm the new address.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [address]
              properties:
                address: {type: string}
                reason: {$ref: "#/components/schemas/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/sponsor:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [invitations]
      operationId: handOver
      summary: Hand a guest over to another sponsor (admin)
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                userId: {type: string}
                userName: {type: string, description: A user name or an address.}
                reason: {$ref: "#/components/schemas/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/grants/{grantId}:
    parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/grantId"}]
    delete:
      tags: [invitations]
      operationId: withdrawGrant
      summary: Take back one grant
      description: In delegated mode, an admin gets 409 for another's share while Guestflow holds no token of theirs.
      parameters:
        - $ref: "#/components/parameters/reason"
        - {name: endIfLast, in: query, schema: {type: boolean}, description: The inviter's last grant of a pending invitation also ends their part.}
        - {name: forget, in: query, schema: {type: boolean}, description: "Close a grant whose share could not be removed, and leave the share (admin)."}
      responses: *deleted
  /graph/v1.0/invitations/{id}/grants/{grantId}/retry:
    parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/grantId"}]
    post:
      tags: [invitations]
      operationId: retryGrant
      summary: Try a failed grant again
      description: A caller who has to do that with their own credentials takes it over.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /graph/v1.0/invitations/{id}/grants/{grantId}/take-over:
    parameters: [{$ref: "#/components/parameters/id"}, {$ref: "#/components/parameters/grantId"}]
    post:
      tags: [invitations]
      operationId: takeOverGrant
      summary: Become a grant's inviter
      description: For whoever may share the item, once the grant's inviter has left. An admin who may share it need not wait for that.
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation

  /graph/v1beta1/drives/{driveId}/items/{itemId}/invite:
    parameters:
      - $ref: "#/components/parameters/driveId"
      - {name: itemId, in: path, required: true, schema: {type: string}}
    post:
      tags: [sharing]
      operationId: shareItem
      summary: Share a file or a folder
      requestBody: {$ref: "#/components/requestBodies/Share"}
      responses: &shared
        "200":
          description: Every recipient has a permission.
          content: {application/json: {schema: {$ref: "#/components/schemas/ShareResult"}}}
        "207":
          description: Some recipients failed. When all fail, the answer is the first one's error.
          content: {application/json: {schema: {$ref: "#/components/schemas/ShareResult"}}}
        default: {$ref: "#/components/responses/Error"}
  /graph/v1beta1/drives/{driveId}/root/invite:
    parameters: [{$ref: "#/components/parameters/driveId"}]
    post:
      tags: [sharing]
      operationId: shareSpace
      summary: Add members to a space
      requestBody: {$ref: "#/components/requestBodies/Share"}
      responses: *shared

  /idm/v1/invitations:
    get:
      tags: [idm]
      operationId: idmList
      summary: List this middleware's invitations
      security: &idm [{idmToken: []}]
      parameters:
        - $ref: "#/components/parameters/filter"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/orderby"
        - $ref: "#/components/parameters/top"
        - $ref: "#/components/parameters/skiptoken"
      responses:
        "200": {$ref: "#/components/responses/Invitations"}
        default: {$ref: "#/components/responses/Error"}
  /idm/v1/invitations/{id}:
    parameters: [{$ref: "#/components/parameters/id"}]
    get:
      tags: [idm]
      operationId: idmGet
      summary: Get one of this middleware's invitations
      security: *idm
      responses: *invitation
  /idm/v1/invitations/{id}/accept:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [idm]
      operationId: idmAccept
      summary: Name the account that was made or found
      description: 200 also when repeated. 409 when the invitation is over, or was accepted for another user.
      security: *idm
      requestBody: {$ref: "#/components/requestBodies/Claim"}
      responses: *invitation
  /idm/v1/invitations/{id}/reject:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [idm]
      operationId: idmReject
      summary: Refuse to make an account. The inviters are told the reason.
      security: *idm
      requestBody: {$ref: "#/components/requestBodies/Reason"}
      responses: *invitation
  /idm/v1/invitations/{id}/confirm:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [idm]
      operationId: idmConfirm
      summary: Say that the account now matches a state
      description: For an event that was answered with 202 or came through NATS. 409 if the state has changed since.
      security: *idm
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [state]
              properties:
                state: {$ref: "#/components/schemas/State"}
      responses: &noContent
        "204": {description: Recorded.}
        default: {$ref: "#/components/responses/Error"}
  /idm/v1/invitations/{id}/fail:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [idm]
      operationId: idmFail
      summary: Say that the account could not be made to match a state
      description: Admins see the reason as idmFailed, until the next confirmation or change of state.
      security: *idm
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [state, reason]
              properties:
                state: {$ref: "#/components/schemas/State"}
                reason: {$ref: "#/components/schemas/Reason"}
      responses: *noContent
  /idm/v1/invitations/{id}/set-up:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [idm]
      operationId: idmSetUp
      summary: Say how the guest sets up their account
      description: >-
        Send either `url` or `providerMail`. Only the invited mailbox's owner gets the link and the password, and no answer ever
        shows them. A call replaces the last. 409 unless the invitation is pending.
      security: *idm
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              anyOf: [{required: [url]}, {required: [providerMail]}]
              properties:
                url: {type: string, maxLength: 8000}
                expirationDateTime: {$ref: "#/components/schemas/EndDate"}
                oneTimePassword:
                  type: string
                  format: password
                  maxLength: 256
                  description: What the guest signs in with at `url`. It is shown on their page and never mailed. The next Accept drops it.
                userName: {type: string, maxLength: 256, description: "What the guest enters at `url`, if that does not fill it in"}
                passwordReset: {type: boolean, description: "`url` is the page for a forgotten password, where the guest asks for their first"}
                homeOrganization: {type: string, maxLength: 256, description: "The partner with whose account the guest signs in at `url`"}
                providerMail:
                  type: object
                  description: The identity provider has mailed the guest itself. The guest's page says what to look for.
                  properties:
                    from: {type: string, maxLength: 256}
                    subject: {type: string, maxLength: 256}
      responses: *noContent
  /idm/v1/invitations/{id}/home-organization:
    parameters: [{$ref: "#/components/parameters/id"}]
    post:
      tags: [idm]
      operationId: idmHomeOrganization
      summary: Say where the guest signs in, if that has changed since the set-up
      security: *idm
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                homeOrganization: {type: string, maxLength: 256, description: Empty for a guest who signs in here}
      responses: *noContent
  /idm/v1/sign-ins:
    post:
      tags: [idm]
      operationId: idmSignIns
      summary: Report guests' activity
      security: *idm
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                signIns:
                  type: array
                  nullable: true
                  maxItems: 10000
                  items:
                    type: object
                    required: [userId, at]
                    properties:
                      userId: {type: string, description: OpenCloud's id. Unknown users are ignored.}
                      at: {type: string, format: date-time}
                completeSince: {type: string, format: date-time, description: "The start of that span. Absent: the report has each last sign-in, however old."}
                completeUntil: {type: string, format: date-time, description: Every sign-in up to this time has been reported.}
      responses: *noContent

  /guests/redeem/{token}:
    parameters:
      - {name: token, in: path, required: true, schema: {type: string}}
      - {name: proof, in: query, schema: {type: string}, description: Only in the link that is mailed to the guest.}
    get:
      tags: [guest]
      operationId: guestPage
      summary: The guest's page. It changes nothing.
      security: []
      responses:
        default: {$ref: "#/components/responses/Page"}
    post:
      tags: [guest]
      operationId: guestAnswer
      summary: Accept, decline, agree to the terms, or use a right to one's own data
      security: []
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              type: object
              required: [answer]
              properties:
                answer: {type: string, enum: [accept, decline, agree, askData, download, leave]}
                terms: {type: string, description: "With accept or agree, the version of the terms. It counts only on the mailed link."}
      responses:
        "200": {description: The download., content: {application/json: {schema: {$ref: "#/components/schemas/PersonalData"}}}}
        "303": {description: Back to the page.}
        default: {$ref: "#/components/responses/Page"}

  /healthz:
    get:
      tags: [debug]
      operationId: health
      summary: The process is up
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
  /readyz:
    get:
      tags: [debug]
      operationId: readiness
      summary: The database answers and, for a worker alone, Temporal does
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "503": {$ref: "#/components/responses/Text"}
  /metrics:
    get:
      tags: [debug]
      operationId: metrics
      summary: Metrics for Prometheus
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}

components:
  securitySchemes:
    openCloudBearer: {type: http, scheme: bearer, description: An OIDC access token that OpenCloud accepts.}
    openCloudBasic: {type: http, scheme: basic, description: An OpenCloud user name with an app token or a password.}
    idmToken: {type: http, scheme: bearer, description: A middleware's IDM_TOKEN.}
  parameters:
    id: {name: id, in: path, required: true, schema: {type: string}}
    grantId: {name: grantId, in: path, required: true, schema: {type: string}}
    driveId: {name: driveId, in: path, required: true, schema: {type: string}}
    reason: {name: reason, in: query, schema: {$ref: "#/components/schemas/Reason"}}
    filter:
      name: $filter
      in: query
      schema: {type: string}
      example: state eq 'active' and daysUntilExpiration le 14
      description: |
        Conditions joined by `and`. `eq`, `ne` and `in` on state, status, invitedUserEmailAddress, invitedBy (a user
        name, address or whole name), invitedBy/id, sponsor/id, invitedUser/id, invitedUser/onPremisesSamAccountName, decidedBy,
        termsOutstanding (active guests who have not agreed to the present terms) and
        needsAttention. `eq`, `lt`, `le`, `gt` and `ge` on daysUntilExpiration, createdDateTime, acceptedDateTime,
        lastSignInDateTime, expirationDateTime, accessEndsDateTime and modifiedDateTime.
    select: {name: $select, in: query, schema: {type: string}, example: "id,status", description: "Give only these fields, be they required or not."}
    search: {name: $search, in: query, schema: {type: string}, description: "Words, each a part of the name, the address or the one before it. Case, accents and order do not matter."}
    orderby:
      name: $orderby
      in: query
      schema: {type: string}
      example: expirationDateTime desc
      description: createdDateTime, acceptedDateTime, lastSignInDateTime, expirationDateTime, daysUntilExpiration, invitedUserEmailAddress, state or invitedBy/displayName.
    top: {name: $top, in: query, schema: {type: integer, minimum: 1, default: 100}, description: "A page holds at most 1,000."}
    skiptoken: {name: $skiptoken, in: query, schema: {type: string}, description: "From @odata.nextLink."}
  requestBodies:
    Reason:
      content:
        application/json:
          schema:
            type: object
            properties:
              reason: {$ref: "#/components/schemas/Reason"}
    Claim:
      required: true
      content:
        application/json:
          schema:
            type: object
            description: Needs userId or userName. The account may appear in OpenCloud later.
            properties:
              userId: {type: string, description: OpenCloud's id of the account.}
              userName: {type: string}
              existingAccount: {type: boolean, description: "The account was not made for this invitation, and stays a regular one."}
              reason: {$ref: "#/components/schemas/Reason"}
    Share:
      required: true
      content:
        application/json:
          schema:
            type: object
            required: [recipients]
            properties:
              recipients: {type: array, minItems: 1, maxItems: 100, items: {$ref: "#/components/schemas/Recipient"}}
              roles: {type: array, items: {type: string}, description: Exactly one for a guest.}
              "@libre.graph.permissions.actions": {type: array, items: {type: string}, description: Not for guests.}
              expirationDateTime: {$ref: "#/components/schemas/EndDate"}
              noEnd: {$ref: "#/components/schemas/NoEnd"}
              message: {type: string, maxLength: 4000, description: For the mail to a guest.}
              sendInvitation: {type: boolean, default: true, description: Whether the guest is mailed.}
              accessEndsDateTime: {$ref: "#/components/schemas/EndDate"}
  responses:
    Invitation:
      description: The invitation.
      content: {application/json: {schema: {$ref: "#/components/schemas/Invitation"}}}
    Invitations:
      description: One page.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [value]
            properties:
              "@odata.count": {type: integer}
              "@odata.nextLink": {type: string}
              value: {type: array, items: {$ref: "#/components/schemas/Invitation"}}
    TooMany:
      description: A limit is reached.
      headers:
        Retry-After: {schema: {type: integer}, required: true, description: Seconds.}
      content: {application/json: {schema: {$ref: "#/components/schemas/ErrorBody"}}}
    Error:
      description: 400, 401, 403, 404, 408, 409, 413, 415, 429, 500 or 503, with the cause.
      content: {application/json: {schema: {$ref: "#/components/schemas/ErrorBody"}}}
    Page:
      description: A page for the state of the link.
      content: {text/html: {}}
    Text:
      description: Plain text.
      content: {text/plain: {schema: {type: string}}}
  schemas:
    Reason: {type: string, maxLength: 1000, description: Goes into the audit trail.}
    EndDate:
      type: string
      example: "2027-06-30"
      description: A time in RFC 3339, or a day, which ends with its last second in TIME_ZONE. A form whose order is unclear is refused.
    State:
      type: string
      enum: [pending, active, inactive, deactivated, member, expired, declined, rejected, deleted]
    GrantState: {type: string, enum: [pending, applied, failed, revoked]}
    InviteRequest:
      type: object
      required: [invitedUserEmailAddress]
      properties:
        invitedUserEmailAddress: {type: string, description: "May be pasted with a name, or as a mailto: link."}
        invitedUserDisplayName: {type: string, maxLength: 256}
        invitedUserGivenName: {type: string, maxLength: 256, description: For the account. With the surname it makes the display name if that is left out.}
        invitedUserSurname: {type: string, maxLength: 256}
        invitedUserMessageInfo: {$ref: "#/components/schemas/MessageInfo"}
        invitedUserType: {type: string, description: Guest or absent.}
        sendInvitationMessage: {oneOf: [{type: boolean}, {type: string}], default: true}
        inviteRedirectUrl: {type: string, maxLength: 2000, description: "Default: OpenCloud. Other origins need REDIRECT_ORIGINS."}
        accessEndsDateTime:
          allOf: [{$ref: "#/components/schemas/EndDate"}]
          description: "When all of the guest's access ends. Default, and limit for all but admins: ACCESS_TTL. A later invite moves the guest's date only if it is the sponsor's or an admin's, and to an earlier one only if nobody else has a part. Otherwise it ends that invite's shares."
        invitedUserSponsors: {type: array, items: {type: object, properties: {id: {type: string}}}, description: The first is the sponsor (admin).}
        resetRedemption:
          oneOf: [{type: boolean}, {type: string}]
          description: "With true, the guest in invitedUser moves to this address once its mailbox is proved (admin)."
        invitedUser: {type: object, nullable: true, properties: {id: {type: string}}}
        grants:
          type: array
          maxItems: 100
          items:
            type: object
            required: [driveId, roleId]
            properties:
              driveId: {type: string}
              itemId: {type: string, description: Absent for a space.}
              roleId: {type: string}
              expirationDateTime: {$ref: "#/components/schemas/EndDate"}
              noEnd: {$ref: "#/components/schemas/NoEnd"}
    NoEnd: {type: boolean, description: Sharing an item again keeps its share's end unless this takes it away.}
    Notes:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [code, message]
        properties:
          code: {type: string, minLength: 1}
          message: {type: string}
          localizedMessage: {type: string, description: "If the call has Accept-Language: the same as a sentence for people, with local dates."}
    QueuedMails:
      type: array
      items:
        type: object
        additionalProperties: false
        required: [kind, to]
        properties:
          kind: {type: string}
          to: {type: string, description: "An address, or another member's name."}
    Outcome:
      type: object
      description: What a call changed, what was asked for and not done, and which mails it queued. Each is absent if empty.
      additionalProperties: false
      properties:
        "@guestflow.done": {$ref: "#/components/schemas/Notes"}
        "@guestflow.notes": {$ref: "#/components/schemas/Notes"}
        "@guestflow.mails": {$ref: "#/components/schemas/QueuedMails"}
    MessageInfo:
      type: object
      properties:
        customizedMessageBody: {type: string, maxLength: 4000}
        messageLanguage: {type: string, description: A tag such as fr-CA. One without texts gives the default language and a note.}
        ccRecipients:
          type: array
          nullable: true
          maxItems: 1
          items:
            type: object
            properties:
              emailAddress:
                type: object
                properties:
                  address: {type: string, nullable: true}
                  name: {type: string, nullable: true}
    Invitation:
      type: object
      additionalProperties: false
      required: [id, invitedUserEmailAddress, invitedUserDisplayName, invitedUserType, sendInvitationMessage,
                 inviteRedirectUrl, status, state, invitedBy, sponsor, createdDateTime, grants, attention]
      properties:
        id: {type: string}
        invitedUserEmailAddress: {type: string, description: "Lower case, with the domain in ASCII. Empty once erased."}
        invitedUserDisplayName: {type: string}
        invitedUserGivenName: {type: string, description: Only if the inviter gave the name in parts}
        invitedUserSurname: {type: string}
        invitedUserMessageInfo: {$ref: "#/components/schemas/MessageInfo"}
        invitedUserType: {type: string, enum: [Guest, Member], description: A Member's account is never disabled or deleted.}
        sendInvitationMessage: {type: boolean}
        inviteRedirectUrl: {type: string}
        inviteRedeemUrl: {type: string, description: "The shared link. Inviters know it, so it proves nothing."}
        invitedUser:
          type: object
          additionalProperties: false
          properties:
            id: {type: string}
            displayName: {type: string}
            onPremisesSamAccountName: {type: string}
            mail: {type: string}
        status:
          type: string
          enum: [PendingAcceptance, InProgress, Completed, Error]
          description: Whether what the state promises has really happened.
        state: {$ref: "#/components/schemas/State"}
        invitedBy: {$ref: "#/components/schemas/Identity"}
        sponsor: {$ref: "#/components/schemas/Identity"}
        createdDateTime: {type: string, format: date-time}
        redeemedDateTime: {type: string, format: date-time}
        acceptedDateTime: {type: string, format: date-time}
        lastSignInDateTime: {type: string, format: date-time}
        expirationDateTime: {type: string, format: date-time, description: "Whichever comes first: the deadline to accept or to sign in again, or the end date."}
        daysUntilExpiration: {type: integer, minimum: 0}
        modifiedDateTime: {type: string, format: date-time, description: The last entry of the audit trail.}
        accessEndsDateTime: {type: string, format: date-time}
        inactiveReason: {type: string, enum: [noSignIn, accessEnded, endedBySponsor, termsNotAccepted, left]}
        termsAccepted:
          type: object
          required: [version, dateTime]
          properties: {version: {type: string}, dateTime: {type: string, format: date-time}}
        termsDueDateTime: {type: string, format: date-time, description: By when an admin has asked the guest to agree.}
        erasure:
          type: object
          description: The receipt. It has dateTime once the data is gone. Only admins see the reason.
          required: [outOfReach]
          properties:
            dateTime: {type: string, format: date-time}
            reason: {type: string}
            outOfReach: {$ref: "#/components/schemas/Notes"}
        accountState:
          type: string
          enum: [named, awaited, undecided, changing, leftToIdM, stuck, ready, vouched, missing, removalHeld, removed, gone]
        decidedBy: {type: string, enum: [admin, claim, address, roleChange, guess], description: Who decided that a Member is one.}
        adopted: {type: boolean}
        addressVerifiedDateTime: {type: string, format: date-time, description: When the guest accepted with the mailed link.}
        landingUrl: {type: string, description: Where to send the guest after the set-up. It leads into what was shared.}
        aliases:
          type: array
          description: Other invitations that were accepted with this account.
          items:
            type: object
            additionalProperties: false
            required: [id, address]
            properties:
              id: {type: string}
              address: {type: string}
        pendingEmailAddress: {type: string, description: A new address that waits for its proof.}
        previousEmailAddress: {type: string}
        homeOrganization: {type: string, description: "The partner at which the guest signs in, as the middleware has last said"}
        passwordRequested: {type: boolean, description: An admin has said that the guest is to have a password instead.}
        grants: {type: array, items: {$ref: "#/components/schemas/Grant"}}
        openSteps:
          type: array
          description: What has yet to happen, in order.
          items: {type: object, required: [kind, message], properties: {kind: {type: string}, message: {type: string}}}
        nextSponsor: {$ref: "#/components/schemas/Identity"}  # for the sponsor, in a GET by id: who follows if they withdraw
        # The Outcome, in the answer to a change.
        "@guestflow.done": {$ref: "#/components/schemas/Notes"}
        "@guestflow.notes": {$ref: "#/components/schemas/Notes"}
        "@guestflow.mails": {$ref: "#/components/schemas/QueuedMails"}
        attention:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [code, message]
            properties:
              code:
                type: string
                enum: [mailUndeliverable, mailDelayed, grantFailed, idmNotAnswering, idmFailed, expiryOnHold, accountStuck,
                       accountUndecided, accountMissing, accountDisabled, roleChanged, sponsorGone, guestIsManager, inviterGone]
              message: {type: string}
    Rights:
      type: object
      additionalProperties: false
      required: [id, isAdmin, isGuest, mayInvite, mayShareWithGuests, dashboardUrl]
      properties:
        id: {type: string}
        isAdmin: {type: boolean}
        isGuest: {type: boolean}
        mayInvite: {type: boolean}
        mayShareWithGuests: {type: boolean, description: With those who have accepted.}
        dashboardUrl: {type: string}
        timeZone: {type: string, description: In which a day ends.}
        defaultAccessEndsDateTime: {type: string, format: date-time}
    PersonalData:
      type: object
      additionalProperties: false
      required: [address, createdDateTime, records, mentions, outOfReach]
      properties:
        address: {type: string}
        createdDateTime: {type: string, format: date-time}
        records:
          type: array
          description: Each invitation that has or had the address, also as an alias.
          items:
            type: object
            additionalProperties: false
            required: [invitation, inviters, access, events]
            properties:
              invitation: {$ref: "#/components/schemas/Invitation"}
              inviters:
                type: array
                items:
                  type: object
                  properties:
                    id: {type: string}
                    displayName: {type: string}
                    mail: {type: string}
                    invitedDateTime: {type: string, format: date-time}
                    message: {type: string}
                    cc: {type: string}
              access:
                type: array
                description: When the guest had a share, was in a group or, with neither id, could sign in.
                items:
                  type: object
                  properties:
                    driveId: {type: string}
                    itemId: {type: string}
                    groupId: {type: string}
                    name: {type: string}
                    roleId: {type: string}
                    sharedBy: {type: string}
                    startDateTime: {type: string, format: date-time}
                    endDateTime: {type: string, format: date-time}
              events: {type: array, items: {$ref: "#/components/schemas/Event"}}
        mentions:
          type: array
          description: Where the address stands in the invitations of others.
          items:
            type: object
            required: [as]
            properties: {invitationId: {type: string}, as: {type: string, enum: [inviter, sponsor, cc, newAddress]}}
        outOfReach: {$ref: "#/components/schemas/Notes"}
    AddressCheck:
      type: object
      additionalProperties: false
      required: [allowed]
      properties:
        address: {type: string}
        allowed: {type: boolean}
        code: {type: string, enum: [invalidAddress, mayNotInvite, domainNotAllowed, staffDomain, guestSuspended]}
        ownerId: {type: string, description: The account among userId that has the address.}
        suspendedIds: {type: array, items: {type: string}, description: The guests among userId whose access is switched off.}
        message: {type: string}
    ItemGrants:
      type: object
      additionalProperties: false
      required: [value]
      properties:
        value:
          type: array
          items:
            type: object
            description: In the form of OpenCloud's permission. The invitation's id and the errors come only with mayChange.
            required: [id, roles, grantedToV2, "@guestflow.state", "@guestflow.mayChange"]
            properties:
              id: {type: string}
              roles: {type: array, items: {type: string}}
              grantedToV2: {type: object, properties: {user: {$ref: "#/components/schemas/Identity"}}}
              expirationDateTime: {type: string, format: date-time}
              "@guestflow.state": {$ref: "#/components/schemas/GrantState"}
              "@guestflow.invitationState": {$ref: "#/components/schemas/State"}
              "@guestflow.mayChange": {type: boolean}
              "@guestflow.invitationId": {type: string}
              "@guestflow.error": {type: string}
              "@guestflow.undeliverable": {type: string}
    Adoptables:
      type: object
      additionalProperties: false
      required: [value]
      properties:
        value:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [id, accountEnabled]
            properties:
              id: {type: string}
              displayName: {type: string}
              onPremisesSamAccountName: {type: string}
              mail: {type: string}
              accountEnabled: {type: boolean}
              lastSignInDateTime: {type: string, format: date-time}
    Access:
      type: object
      additionalProperties: false
      required: [value, limits]
      properties:
        value:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [source]
            properties:
              driveId: {type: string}
              itemId: {type: string}
              name: {type: string}
              kind: {type: string, enum: [file, folder, space]}
              roleId: {type: string}
              manages: {type: boolean, description: The guest can let others in.}
              sharedBy: {type: string}
              expirationDateTime: {type: string, format: date-time}
              source: {type: string, enum: [openCloud, events, record], description: "Seen just now, announced by OpenCloud, or made by Guestflow."}
              disabled: {type: boolean, description: The space is. The guest can open it once it is enabled.}
              hidden: {type: boolean, description: "The sponsor could not see it anyway, and gets only its kind."}
        limits:
          type: array
          description: What the list cannot know.
          items:
            type: object
            additionalProperties: false
            required: [code, message]
            properties:
              code: {type: string, enum: [filesUnknown, filesFromEvents, groups, noAccess]}
              message: {type: string}
    Holders:
      type: object
      additionalProperties: false
      required: [at, value, limits]
      properties:
        at: {type: string, format: date-time}
        value:
          type: array
          items:
            type: object
            description: One guest with one share that let them in.
            additionalProperties: false
            required: [invitationId, state, driveId, startDateTime]
            properties:
              invitationId: {type: string}
              invitedUserEmailAddress: {type: string, description: Missing for an erased guest.}
              invitedUserDisplayName: {type: string}
              state: {type: string, description: The invitation's present state.}
              driveId: {type: string}
              itemId: {type: string, description: Missing for a membership of the space.}
              name: {type: string}
              groupId: {type: string, description: The group with which it was shared.}
              roleId: {type: string, description: Missing if it is not known.}
              startDateTime: {type: string, format: date-time}
              startedEarlier: {type: boolean, description: "The access was found then, and began at an unknown time before."}
              endDateTime: {type: string, format: date-time, description: One in the future is the share's end date.}
              grantedBy: {$ref: "#/components/schemas/Identity"}
        limits:
          type: array
          description: What the list cannot know.
          items:
            type: object
            additionalProperties: false
            required: [code, message]
            properties:
              code: {type: string, enum: [beforeHistory, placeUnknown, spacesUnread, spacesPolled, filesUnknown, filesFromEvents, parentFolders, groups, directory]}
              message: {type: string}
    Grant:
      type: object
      additionalProperties: false
      required: [id, driveId, roleId, name, kind, invitedBy, state]
      properties:
        id: {type: string}
        driveId: {type: string}
        itemId: {type: string}
        roleId: {type: string}
        expirationDateTime: {type: string, format: date-time}
        name: {type: string}
        kind: {type: string, enum: [file, folder, space]}
        invitedBy: {$ref: "#/components/schemas/Identity"}
        state: {$ref: "#/components/schemas/GrantState"}
        error: {type: string}
        inviterGone: {type: boolean, description: Whoever may share the item can take the grant over or withdraw it.}
    Identity:
      type: object
      additionalProperties: false
      required: [id, displayName]
      properties:
        id: {type: string}
        displayName: {type: string}
        mail: {type: string}
    Event:
      type: object
      additionalProperties: false
      required: [id, dateTime, type, actor]
      properties:
        invitationId: {type: string, description: In the feed of all events.}
        cursor: {type: string, description: In the feed of all events.}
        id: {type: string}
        dateTime: {type: string, format: date-time}
        type: {type: string}
        detail: {type: string}
        reason: {type: string}
        driveId: {type: string, description: "With itemId and roleId, in an event about a share."}
        itemId: {type: string}
        roleId: {type: string}
        actor:
          type: object
          additionalProperties: false
          required: [type]
          properties:
            type: {type: string, enum: [user, operator, idm, guest, temporal, workflow, system]}
            id: {type: string}
            displayName: {type: string}
    IdMEvent:
      type: object
      description: The body of a webhook or of a NATS message, signed as Standard Webhooks says.
      additionalProperties: false
      required: [type, timestamp, data]
      properties:
        type:
          type: string
          enum: [invitation.created, invitation.redeemed, invitation.resent, invitation.accepted, invitation.updated,
                 invitation.declined, invitation.expired, invitation.revoked,
                 guest.deactivated, guest.activated, guest.expired, guest.converted, guest.deleted,
                 guest.demoted, guest.addressChanged]
        timestamp: {type: string, format: date-time}
        data: {$ref: "#/components/schemas/Invitation"}
    ImportResult:
      type: object
      additionalProperties: false
      required: [dryRun, total, value, summary]
      properties:
        dryRun: {type: boolean}
        total: {type: integer}
        columns:
          type: object
          additionalProperties: false
          properties:
            used: {type: array, items: {type: object, properties: {heading: {type: string}, as: {type: string}}}}
            ignored: {type: array, items: {type: string}}
        notes: {type: array, items: {type: string}}
        value:
          type: array
          items:
            type: object
            additionalProperties: false
            required: [line, address, result]
            properties:
              line: {type: integer}
              address: {type: string}
              name: {type: string}
              result: {type: string, enum: [invited, exists, skipped, failed]}
              language: {type: string}
              accessEndsDateTime: {type: string, format: date-time}
              notes: {type: array, items: {type: string}, description: "What was guessed, or not applied."}
              message: {type: string}
              id: {type: string}
        summary:
          type: object
          additionalProperties: false
          required: [invited, exists, skipped, failed]
          properties:
            invited: {type: integer}
            exists: {type: integer}
            skipped: {type: integer}
            failed: {type: integer}
    Recipient:
      type: object
      description: An address or an invitation is Guestflow's. Any other recipient is passed on to OpenCloud as the caller.
      properties:
        email: {type: string}
        objectId: {type: string}
        "@libre.graph.recipient.type": {type: string, description: "user (the default), group or invitation."}
    ShareResult:
      type: object
      additionalProperties: false
      required: [value]
      properties:
        value:
          type: array
          items:
            type: object
            description: OpenCloud's permission. For a guest, id is the grant's id, and the share is made later.
            required: [id]
            properties:
              id: {type: string}
              roles: {type: array, items: {type: string}}
              "@guestflow.invitationId": {type: string}
              "@guestflow.state": {$ref: "#/components/schemas/GrantState"}
        "@guestflow.done": {$ref: "#/components/schemas/Notes"}
        "@guestflow.notes": {$ref: "#/components/schemas/Notes"}
        "@guestflow.mails": {$ref: "#/components/schemas/QueuedMails"}
        "@guestflow.errors":
          type: array
          items:
            type: object
            additionalProperties: false
            required: [recipient, status, error]
            properties:
              recipient: {$ref: "#/components/schemas/Recipient"}
              status: {type: integer}
              error: {$ref: "#/components/schemas/Error"}
    ErrorBody:
      type: object
      additionalProperties: false
      required: [error]
      properties:
        error: {$ref: "#/components/schemas/Error"}
    Error:
      type: object
      additionalProperties: false
      required: [code, message, innererror]
      properties:
        code: {type: string}
        message: {type: string, minLength: 1}
        innererror:
          type: object
          required: [date, request-id]
          properties:
            date: {type: string, format: date-time}
            request-id: {type: string, minLength: 1}
            code: {type: string, description: Names this very refusal.}
