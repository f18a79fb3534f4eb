// This library comes without types.
declare module "openid";
