# Account teams: the team gets the account's installations, and its engineers their inspections.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: team
    from: AccountTeamMember # as the source, each member has a level of their own
    grantee: {user: UserId}
    level:
      field: AccountAccessLevel
      map: {All: Edit, Edit: Edit, Read: Read}
    anchor: {field: AccountId}
    share:
      - {object: Installation__c, match: Account__c, reason: Account_Team__c}
  - name: engineers
    from: Inspection__c # as a step, the team depends on a condition of the record
    where: Status__c = 'Due'
    grantee:
      user: Installation__r.Account__c # an account, from which the step leads to users
      through: {object: AccountTeamMember, match: AccountId, field: UserId, where: TeamMemberRole = 'Engineer'}
    level: Edit
    share:
      - {object: Inspection__c, reason: Account_Team__c}
