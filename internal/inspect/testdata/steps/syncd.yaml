# Steps and values in the shapes that the recipes lack.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: two-steps
    from: Desk__c
    grantee:
      user_or_group: Topics__c
      through:
        - {object: Link__c, match: Topic__c, field: Code__c}
        - {object: Link__c, match: Codes__c, field: People__c}
    level: Read
    anchor: {field: Account_Id__c, expand: descendants}
    share:
      - {object: Account}
      - object: Note__c
        through: [{object: Link__c, match: Account__c, field: Topic__c}, {object: Link__c, match: Topic__c, field: Code__c}]
        match: Codes__c
  - name: by-number
    from: Desk__c
    grantee: {user: {name: blue}, through: {object: Link__c, match: Topic__c, field: People__c}}
    level: Edit
    anchor: {field: Floor__c}
    via: group
    share: [{object: Note__c, match: Floor__c}]
  - name: colleagues
    from: Contact
    grantee: [{contact: Id}, {user: {name: one@example.com}}]
    level: Read
    anchor: {field: AccountId}
    share: [{object: User, match: Contact.AccountId}]
