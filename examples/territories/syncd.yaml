# Territories: an account's territories get its samples, and a region gets its price lists.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: samples
    from: ObjectTerritory2Association # each record: this account is in this territory
    where: Territory2.Territory2Model.State = 'Active' # not those of a model that is being planned
    grantee: {territory: Territory2Id}
    level: Edit
    anchor: {field: ObjectId}
    share:
      - {object: Sample__c, match: Account__c, reason: Territory_Access__c}
  - name: price-lists
    from: Price_List__c
    grantee: {territory_and_subordinates: Region__c} # text with a territory's developer name
    level: Read
    share:
      - {object: Price_List__c, reason: Territory_Access__c}
