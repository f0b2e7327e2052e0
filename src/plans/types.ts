export interface Usage {}

export interface QuotaCalls {}
