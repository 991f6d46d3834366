"""Methods for unlabelled and scarce data: exploration, identification and augmentation."""
