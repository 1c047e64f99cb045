<?xml version="1.0" encoding="UTF-8"?>
<!-- A passing loop on a single line, with a safe table. -->
<railML xmlns="https://www.railml.org/schemas/3.1" version="3.1">
  <infrastructure id="is">
    <topology>
      <netElements>
        <netElement id="west" length="500"/>
        <netElement id="main" length="600"/>
        <netElement id="loop" length="600"/>
        <netElement id="east" length="500"/>
      </netElements>
      <netRelations>
        <netRelation id="wm" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="west"/><elementB ref="main"/></netRelation>
        <netRelation id="wl" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="west"/><elementB ref="loop"/></netRelation>
        <netRelation id="ml0" positionOnA="0" positionOnB="0" navigability="None"><elementA ref="main"/><elementB ref="loop"/></netRelation>
        <netRelation id="me" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="main"/><elementB ref="east"/></netRelation>
        <netRelation id="le" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="loop"/><elementB ref="east"/></netRelation>
        <netRelation id="ml1" positionOnA="1" positionOnB="1" navigability="None"><elementA ref="main"/><elementB ref="loop"/></netRelation>
      </netRelations>
    </topology>
    <functionalInfrastructure>
      <borders>
        <border id="W" isOpenEnd="true"><spotLocation netElementRef="west" pos="0" applicationDirection="both"/></border>
      </borders>
      <bufferStops>
        <bufferStop id="E"><spotLocation netElementRef="east" pos="500" applicationDirection="both"/></bufferStop>
      </bufferStops>
      <signalsIS>
        <signalIS id="sA"><name name="A"/><spotLocation netElementRef="west" pos="300" applicationDirection="normal"/></signalIS>
        <signalIS id="sB"><name name="B"/><spotLocation netElementRef="east" pos="200" applicationDirection="reverse"/></signalIS>
        <signalIS id="sM1"><name name="M1"/><spotLocation netElementRef="main" pos="150" applicationDirection="reverse"/></signalIS>
        <signalIS id="sM2"><name name="M2"/><spotLocation netElementRef="loop" pos="150" applicationDirection="reverse"/></signalIS>
        <signalIS id="sN1"><name name="N1"/><spotLocation netElementRef="main" pos="450" applicationDirection="normal"/></signalIS>
        <signalIS id="sN2"><name name="N2"/><spotLocation netElementRef="loop" pos="450" applicationDirection="normal"/></signalIS>
      </signalsIS>
      <switchesIS>
        <switchIS id="sw1" continueCourse="right">
          <name name="P1"/><spotLocation netElementRef="west" pos="500" applicationDirection="both"/>
          <leftBranch netRelationRef="wl"/><rightBranch netRelationRef="wm"/>
        </switchIS>
        <switchIS id="sw2" continueCourse="left">
          <name name="P2"/><spotLocation netElementRef="east" pos="0" applicationDirection="both"/>
          <leftBranch netRelationRef="me"/><rightBranch netRelationRef="le"/>
        </switchIS>
      </switchesIS>
      <trainDetectionElements>
        <trainDetectionElement id="dA"><spotLocation netElementRef="west" pos="300" applicationDirection="both"/></trainDetectionElement>
        <trainDetectionElement id="dB"><spotLocation netElementRef="east" pos="200" applicationDirection="both"/></trainDetectionElement>
        <trainDetectionElement id="dM1"><spotLocation netElementRef="main" pos="125" applicationDirection="both"/></trainDetectionElement>
        <trainDetectionElement id="dM2"><spotLocation netElementRef="loop" pos="125" applicationDirection="both"/></trainDetectionElement>
        <trainDetectionElement id="dN1"><spotLocation netElementRef="main" pos="475" applicationDirection="both"/></trainDetectionElement>
        <trainDetectionElement id="dN2"><spotLocation netElementRef="loop" pos="475" applicationDirection="both"/></trainDetectionElement>
      </trainDetectionElements>
    </functionalInfrastructure>
  </infrastructure>
  <interlocking>
    <assetsForIL id="assets">
      <tvdSections>
        <tvdSection id="SW"><hasDemarcatingTraindetector ref="dA"/><hasDemarcatingTraindetector ref="dM1"/><hasDemarcatingTraindetector ref="dM2"/></tvdSection>
        <tvdSection id="S1"><hasDemarcatingTraindetector ref="dM1"/><hasDemarcatingTraindetector ref="dN1"/></tvdSection>
        <tvdSection id="S2"><hasDemarcatingTraindetector ref="dM2"/><hasDemarcatingTraindetector ref="dN2"/></tvdSection>
        <tvdSection id="SE"><hasDemarcatingTraindetector ref="dB"/><hasDemarcatingTraindetector ref="dN1"/><hasDemarcatingTraindetector ref="dN2"/></tvdSection>
        <tvdSection id="TE"><hasDemarcatingBufferstop ref="E"/><hasDemarcatingTraindetector ref="dB"/></tvdSection>
      </tvdSections>
      <switchesIL>
        <switchIL id="il1"><refersTo ref="sw1"/><branchLeft ref="loop"/><branchRight ref="main"/></switchIL>
        <switchIL id="il2"><refersTo ref="sw2"/><branchLeft ref="main"/><branchRight ref="loop"/></switchIL>
      </switchesIL>
      <signalsIL>
        <signalIL id="ilA"><refersTo ref="sA"/></signalIL>
        <signalIL id="ilB"><refersTo ref="sB"/></signalIL>
        <signalIL id="ilM1"><refersTo ref="sM1"/></signalIL>
        <signalIL id="ilM2"><refersTo ref="sM2"/></signalIL>
        <signalIL id="ilN1"><refersTo ref="sN1"/></signalIL>
        <signalIL id="ilN2"><refersTo ref="sN2"/></signalIL>
      </signalsIL>
      <routes>
        <route id="A-N1">
          <facingSwitchInPosition inPosition="right"><refersToSwitch ref="il1"/></facingSwitchInPosition>
          <hasTvdSection ref="SW"/><hasTvdSection ref="S1"/>
          <routeEntry><refersTo ref="ilA"/></routeEntry><routeExit><refersTo ref="ilN1"/><hasOverlap ref="ovN1"/></routeExit>
          <additionalRelation ref="stopM2"/>
        </route>
        <route id="A-N2">
          <facingSwitchInPosition inPosition="left"><refersToSwitch ref="il1"/></facingSwitchInPosition>
          <hasTvdSection ref="SW"/><hasTvdSection ref="S2"/>
          <routeEntry><refersTo ref="ilA"/></routeEntry><routeExit><refersTo ref="ilN2"/></routeExit>
          <additionalRelation ref="stopM1"/>
        </route>
        <route id="B-M2">
          <facingSwitchInPosition inPosition="right"><refersToSwitch ref="il2"/></facingSwitchInPosition>
          <hasTvdSection ref="SE"/><hasTvdSection ref="S2"/>
          <routeEntry><refersTo ref="ilB"/></routeEntry><routeExit><refersTo ref="ilM2"/></routeExit>
          <additionalRelation ref="stopN1"/>
        </route>
        <route id="N1-E">
          <hasTvdSection ref="SE"/><hasTvdSection ref="TE"/>
          <routeEntry><refersTo ref="ilN1"/></routeEntry><routeExit><refersTo ref="E"/></routeExit>
          <additionalRelation ref="stopN2"/>
        </route>
      </routes>
      <routeRelations>
        <routeRelation id="stopM1">
          <requiredSignalAspect mustOrShould="must" proving="continuously">
            <relatedSignalAndAspect><refersToSignal ref="ilM1"/><showsAspect ref="stop"/></relatedSignalAndAspect>
          </requiredSignalAspect>
        </routeRelation>
        <routeRelation id="stopM2">
          <requiredSignalAspect mustOrShould="must" proving="continuously">
            <relatedSignalAndAspect><refersToSignal ref="ilM2"/><showsAspect ref="stop"/></relatedSignalAndAspect>
          </requiredSignalAspect>
        </routeRelation>
        <routeRelation id="stopN1">
          <requiredSignalAspect mustOrShould="must" proving="continuously">
            <relatedSignalAndAspect><refersToSignal ref="ilN1"/><showsAspect ref="stop"/></relatedSignalAndAspect>
          </requiredSignalAspect>
        </routeRelation>
        <routeRelation id="stopN2">
          <requiredSignalAspect mustOrShould="must" proving="continuously">
            <relatedSignalAndAspect><refersToSignal ref="ilN2"/><showsAspect ref="stop"/></relatedSignalAndAspect>
          </requiredSignalAspect>
        </routeRelation>
      </routeRelations>
      <overlaps>
        <overlap id="ovN1"><activeForApproachRoute ref="A-N1"/><hasTvdSection ref="SE"/></overlap>
      </overlaps>
    </assetsForIL>
    <specificIMs>
      <specificIM id="im">
        <usesTypes>
          <hasAspect id="stop" genericAspect="closed"/>
          <hasAspect id="go" genericAspect="proceed"/>
          <hasRouteType id="train" genericRouteType="normal"/>
          <hasRouteType id="shunt" genericRouteType="shunting"/>
        </usesTypes>
      </specificIM>
    </specificIMs>
  </interlocking>
</railML>
