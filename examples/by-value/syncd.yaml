# Match by value: a translator gets the texts in their languages, with no lookup between the two.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: translators
    from: Translator__c
    grantee: {user: User__c}
    level: Edit
    anchor: {field: Languages__c} # a multi-select picklist, which stands for each of its values
    via: group # one group for each language, so a new translator is one write
    share:
      - {object: Text__c, match: Language__c, reason: Translator__c}
  - name: proofreaders
    from: Text__c
    grantee: {user: Proofreaders__c} # usernames or Ids, with commas between
    level: Read
    share:
      - {object: Text__c, reason: Translator__c}
