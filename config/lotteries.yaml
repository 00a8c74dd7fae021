# yaml-language-server: $schema=schema.json
# Choices among five lotteries and a default, in three cost frames. docs/menus.md describes the studies.

# The experiment of Aguiar, Boccardi, Kashaev and Kim, from their replication files (MIT licence).
downloads:
  menu_choice_high.csv:
    url: https://raw.githubusercontent.com/nkashaev/Replication_RULC/0eb5a6fd404154f6d391f4ae977b1cb9815379e9/data/menu_choice_high.csv
    sha256: e9a4c1b86028920f7bd1f3c2ed842b8b4aaf678618e7cfa7ac41935546bf3c45
  menu_choice_medium.csv:
    url: https://raw.githubusercontent.com/nkashaev/Replication_RULC/0eb5a6fd404154f6d391f4ae977b1cb9815379e9/data/menu_choice_medium.csv
    sha256: a4ad25095cab49c00c9e27b1019b05f7910620c71c524c6fd362f63c83f7c12b
  menu_choice_low.csv:
    url: https://raw.githubusercontent.com/nkashaev/Replication_RULC/0eb5a6fd404154f6d391f4ae977b1cb9815379e9/data/menu_choice_low.csv
    sha256: e2bd1cc52e8ee0a0947684c80b442f9b111ccfaa2fddd7780f04ca5e02d17988

studies:
  lottery_high: &lottery
    model: random_attention
    data: menu_choice_high.csv
    alternatives: {default: 0, L1: 1, L2: 2, L3: 3, L4: 4, L5: 5}
    default: default
    choice: x2
    menu: x1
    menus: {
      2: [L1], 3: [L2], 4: [L3], 5: [L4], 6: [L5],
      7: [L1, L2], 8: [L1, L3], 9: [L1, L4], 10: [L1, L5], 11: [L2, L3],
      12: [L2, L4], 13: [L2, L5], 14: [L3, L4], 15: [L3, L5], 16: [L4, L5],
      17: [L1, L2, L3], 18: [L1, L2, L4], 19: [L1, L2, L5], 20: [L1, L3, L4], 21: [L1, L3, L5],
      22: [L1, L4, L5], 23: [L2, L3, L4], 24: [L2, L3, L5], 25: [L2, L4, L5], 26: [L3, L4, L5],
      27: [L1, L2, L3, L4], 28: [L1, L2, L3, L5], 29: [L1, L2, L4, L5],
      30: [L1, L3, L4, L5], 31: [L2, L3, L4, L5], 32: [L1, L2, L3, L4, L5],
    }
  lottery_medium: {<<: *lottery, data: menu_choice_medium.csv}
  lottery_low: {<<: *lottery, data: menu_choice_low.csv}
