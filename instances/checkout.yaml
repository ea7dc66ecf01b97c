name: checkout
parameters:
  os: [linux, macos, windows]
  browser: [chrome, firefox, safari]
  payment: [card, wallet, invoice]
  card_brand: {values: [visa, amex], when: payment == "card"}
  account: [guest, member]
constraints:
  - browser == "safari" => os == "macos"
  - payment == "invoice" => account == "member"
t: 2
