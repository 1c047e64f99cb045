<?xml version="1.0" encoding="UTF-8"?>
<!-- A double slip with two machines between four tracks, and a route over each of its straight ways. -->
<railML xmlns="https://www.railml.org/schemas/3.2" version="3.2">
  <infrastructure>
    <topology>
      <netElements>
        <netElement id="nw" length="300"/>
        <netElement id="sw" length="300"/>
        <netElement id="ne" length="300"/>
        <netElement id="se" length="300"/>
      </netElements>
      <netRelations>
        <netRelation id="down" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="nw"/><elementB ref="se"/></netRelation>
        <netRelation id="up" positionOnA="1" positionOnB="0" navigability="Both"><elementA ref="sw"/><elementB ref="ne"/></netRelation>
        <netRelation navigability="Both" id="north" positionOnA="1" positionOnB="0"><elementA ref="nw"/><elementB ref="ne"/></netRelation>
        <netRelation navigability="Both" id="south" positionOnA="1" positionOnB="0"><elementA ref="sw"/><elementB ref="se"/></netRelation>
      </netRelations>
    </topology>
    <functionalInfrastructure>
      <bufferStops>
        <bufferStop id="NE"><spotLocation netElementRef="ne" intrinsicCoord="1"/></bufferStop>
        <bufferStop id="SE"><spotLocation netElementRef="se" intrinsicCoord="1"/></bufferStop>
      </bufferStops>
      <derailersIS>
        <derailerIS id="D"><spotLocation netElementRef="se" pos="100"/></derailerIS>
      </derailersIS>
      <signalsIS>
        <signalIS id="N"><spotLocation netElementRef="nw" pos="100" applicationDirection="normal"/></signalIS>
        <signalIS id="S"><spotLocation netElementRef="sw" pos="100" applicationDirection="normal"/></signalIS>
      </signalsIS>
      <switchesIS>
        <switchIS id="X" type="doubleSwitchCrossing">
          <straightBranch netRelationRef="down"/><straightBranch netRelationRef="up"/>
          <turningBranch netRelationRef="north"/><turningBranch netRelationRef="south"/>
        </switchIS>
      </switchesIS>
    </functionalInfrastructure>
  </infrastructure>
  <interlocking>
    <assetsForInterlockings>
      <assetsForInterlocking>
        <switchesIL>
          <switchIL id="Xe"><refersTo ref="X"/><branchLeft ref="ne"/><branchRight ref="se"/></switchIL>
          <switchIL id="Xw"><refersTo ref="X"/><branchLeft ref="sw"/><branchRight ref="nw"/></switchIL>
        </switchesIL>
        <routes>
          <route id="N-SE">
            <facingSwitchInPosition inPosition="right"><refersToSwitch ref="Xe"/></facingSwitchInPosition>
            <routeEntry><refersTo ref="N"/></routeEntry><routeExit><refersTo ref="SE"/></routeExit>
          </route>
          <route id="S-NE">
            <facingSwitchInPosition inPosition="left"><refersToSwitch ref="Xe"/></facingSwitchInPosition>
            <routeEntry><refersTo ref="S"/></routeEntry><routeExit><refersTo ref="NE"/></routeExit>
          </route>
        </routes>
      </assetsForInterlocking>
    </assetsForInterlockings>
  </interlocking>
</railML>
