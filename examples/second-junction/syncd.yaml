# A second junction: a trial's monitors get it, the sites that run it, and the staff of those sites.
salesforce:
  url: ${SF_URL}
  auth:
    client_id: syncd
    client_secret: ${SF_CLIENT_SECRET}
rules:
  - name: monitors
    from: Monitor__c # the first junction: this user monitors this trial
    grantee: {user: User__c}
    level: Read
    anchor: {field: Trial__c}
    share:
      - object: Trial__c
      - object: Account
        through: &sites # the second: from the trial to its sites
          {object: Trial_Site__c, match: Trial__c, field: Site__c, where: Status__c = 'Open'}
      - object: Contact
        through: *sites
        match: AccountId # of what the step leads to
