# The same as the parent: whoever has a share row on a case has that level on its refunds.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: as-the-case
    from: CaseShare # the owner's row, and those of people, teams and sharing rules
    grantee: {user_or_group: UserOrGroupId}
    level:
      field: CaseAccessLevel
      map: {All: Edit, Edit: Edit, Read: Read}
    anchor: {field: CaseId}
    share:
      - {object: Refund__c, match: Case__c, reason: As_The_Case__c}
  - name: as-the-account # an account's row gives access to its cases with no row on those
    from: AccountShare
    where: CaseAccessLevel != 'None'
    grantee: {user_or_group: UserOrGroupId}
    level:
      field: CaseAccessLevel
      map: {Edit: Edit, Read: Read, None: None}
    anchor: {field: AccountId}
    share:
      - {object: Refund__c, match: Case__r.AccountId, reason: As_The_Case__c}
