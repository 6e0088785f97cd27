# Related contacts: an adviser gets the policies of every account that they are related to.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: advisers
    from: AccountContactRelation
    # A contact's own account has a relation too, with no role. It stays when the contact moves,
    # so only a role gives access here.
    where: IsActive = true AND Roles != null
    grantee: {contact: ContactId}
    level:
      field: Roles # a multi-select picklist, whose highest level counts
      map: {Broker: Edit, Accountant: Read}
    valid: {from: StartDate, until: EndDate} # the dates do not clear IsActive
    anchor: {field: AccountId}
    share:
      - {object: Account, max_level: Read}
      - {object: Policy__c, match: Account__c, reason: Adviser__c}
