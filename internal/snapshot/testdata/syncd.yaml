# Rules that read an org in as many ways as they can.
salesforce:
  url: ${SF_URL}
  auth: {client_id: 3MVG9realkey, client_secret: the-real-secret}
rules:
  - name: names-in-text
    from: nl__Depot__c
    where: Open__c = true
    grantee:
      - user: Keyholder__c
      - managers: Lead_Text__c
      - group: Team__c
      - group: {name: Auditors}
      - role_and_internal_subordinates: {name: Dispatch}
    level: Edit
    share: [{object: nl__Depot__c}]
  - name: through-parents
    from: Shift__c
    where: Depot__r.Account__r.Name LIKE 'Hafen%' AND Depot__r.Floor__c > 50 AND Depot__r.Name != 'Lager Leer'
    grantee: {contact: Driver__c}
    level: {field: Duty__c, map: {Drive: Edit, Load: Read}}
    valid: {until: Until__c}
    anchor: {field: Depot__c}
    via: group
    share: [{object: nl__Depot__c, reason: nl__Crew__c}]
  - name: semi-joins
    from: Contract
    where: Status = 'Activated'
    grantee: {user: CompanySignedId}
    level: Edit
    anchor: {field: AccountId, expand: descendants}
    share:
      - object: Account
        where: Id NOT IN (SELECT AccountId FROM Contract WHERE Status = 'Draft')
        children: {case: Read}
      - {object: Case, match: AccountId, where: "IsClosed = false AND Account.ShippingCity = 'Kiel'"}
      - {object: WorkOrder, match: AccountId}
  - name: every-user
    from: User
    where: Username LIKE '%@freight.example' OR LastName = 'Quistorp'
    grantee: {user: Id}
    level: Edit
    anchor: {field: Contact.AccountId}
    share: [{object: Account}]
  - name: paused
    paused: true
    from: Account
    where: Tier__c = 'Gold'
    grantee: {portal_users: Id}
    level: Read
    share: [{object: Account}]
